#pragma once

#include <memory>
#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "host/base/place.hpp"

struct zip;

namespace lifehedge::host {

/// A zip archive of XML parts that name each other by relationships (ECMA-376, part 2).
class Package {
 public:
  struct Relationship {
    std::string id;
    std::string type;    ///< The last word of its URI, which is the same in strict files.
    std::string target;  ///< The name of a part, from the archive's root.
  };

  /// The bytes must outlive the package.
  Package(std::string_view bytes, Place place);

  /// Returns false if there is no such part. Refuses one that is damaged or too large.
  bool load(const std::string& part, pugi::xml_document& document) const;
  /// Returns those of a part, or for an empty name those of the package itself.
  std::vector<Relationship> relationships(const std::string& part) const;

 private:
  Place place_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
};

}  // namespace lifehedge::host
