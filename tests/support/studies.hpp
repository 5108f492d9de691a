#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "lifehedge/lifehedge.hpp"
#include "tests/support/catch.hpp"

namespace lifehedge::test {

using Overrides = std::vector<std::string>;

/// The folder of this program, and of `lifehedge`.
std::filesystem::path program_folder();

/// A study in configs/, which is beside that folder both in a build and in the archive.
Study config(const std::string& name, const Overrides& overrides = {});
std::filesystem::path config_path(const std::string& name);

/// One life aged 50 for ten years at a force of 0.02 and a rate of 0.03, paid 1 at maturity. The
/// product is `p`.
Study plain(const Overrides& overrides, const std::filesystem::path& folder = {});

/// The flagship over five years in quarterly steps, on 4,000 paths.
Study small_flagship(Overrides overrides = {});

Overrides operator+(Overrides first, const Overrides& second);

Options on_cpu(Precision precision = Precision::single, int threads = 0);

Options by(Method method);

/// The value, which must be exact.
double exact_value(const Study& study);

/// The hedge of a result that must have one.
const Hedge& hedge_of(const Result& result);

/// Every statistic of a result, named.
std::vector<NamedStatistic> statistics_of(const Result& result);

/// The JSON of a result, without what depends on the machine's speed and size.
std::string fingerprint(Result result);

std::string all_warnings(const Result& result);

/// The message of the `InputError` that the action throws, or "accepted".
std::string refusal(const std::function<void()>& action);

/// A folder that is removed with its files.
class Folder {
 public:
  Folder();
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path write(const std::string& name, const std::string& bytes) const;
  std::string read(const std::string& name) const;
  std::vector<std::string> names() const;

 private:
  std::filesystem::path path_;
};

std::string read_file(const std::filesystem::path& file);

/// XTbML with these probabilities from the first age on.
std::string xtbml(int first_age, const std::vector<double>& probabilities);

}  // namespace lifehedge::test
