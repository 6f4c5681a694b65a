#pragma once

#include <array>
#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>

#include "gpav/core/error.hpp"

namespace gpav::detail {

/// Appends the fewest digits that read back as the same number, whatever the locale.
inline void append_number(std::string& out, double value) {
  std::array<char, 32> digits{};
  out.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
}

/// The number that is the whole of `word`.
inline std::optional<double> parse_number(std::string_view word) {
  double value = 0;
  const char* const first = word.data();
  const auto [end, error] = std::from_chars(first, first + word.size(), value);
  if (error != std::errc{} || end != first + word.size()) return std::nullopt;
  return value;
}

/// Quoted as in RFC 4180. An apostrophe goes before what a spreadsheet would run as a formula.
inline std::string csv_text(std::string_view name) {
  std::string result = name.substr(0, 1).find_first_of("=+-@\t\r") == 0 ? "'" : "";
  for (const char letter : name) result.append(letter == '"' ? 2 : 1, letter);
  return name.find_first_of(",;\"\t\r\n") == std::string_view::npos ? result : '"' + result + '"';
}

/// For an attribute in double quotes.
inline std::string xml_text(std::string_view name) {
  std::string result;
  for (const char letter : name) {
    if (std::string_view("&<>\"\t\r\n").find(letter) != std::string_view::npos) {
      result += text("&#", int{letter}, ';');
    } else if (static_cast<unsigned char>(letter) < ' ') {
      throw InputError(
          text("XML cannot hold the control character ", int{letter}, " in the name after '", result, "'"));
    } else {
      result += letter;
    }
  }
  return result;
}

}  // namespace gpav::detail
