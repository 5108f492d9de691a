#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace lifehedge::host {

/// Where something was written. Parts that do not apply are 0 or empty.
struct Place {
  std::string file;
  int line = 0;
  int column = 0;
  std::string key;
};

/// `file:line:column: key: message`
std::string located(const Place& place, std::string_view message);

/// Throws an `InputError`.
[[noreturn]] void refuse(const Place& place, std::string_view message);

/// Users' text in quotes, cut short and made safe for a terminal.
std::string in_quotes(std::string_view text);

/// The text with control characters replaced, so that it cannot steer a terminal.
std::string printable(std::string_view text);

/// The known name that `name` most likely misspells, or an empty string.
std::string nearest(std::string_view name, const std::vector<std::string>& known);

/// "did you mean 'x'?", or else the choices.
std::string suggestion(std::string_view name, const std::vector<std::string>& known);

}  // namespace lifehedge::host
