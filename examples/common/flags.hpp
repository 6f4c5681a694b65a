#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <gpav/gpav.hpp>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace examples {

/// A command line of `--name value` pairs. A program asks for all that it knows, and then refuses the rest.
class Flags {
 public:
  explicit Flags(std::span<char* const> arguments) {
    for (std::size_t i = 0; i < arguments.size(); i += 2) {
      given_[arguments[i]] = i + 1 < arguments.size() ? arguments[i + 1] : "";
    }
  }

  std::optional<std::string> text(const std::string& name) {
    known_.push_back(name);
    const auto found = given_.find(name);
    if (found == given_.end()) return std::nullopt;
    if (found->second.empty()) throw gpav::InputError(name + " needs a value");
    return found->second;
  }

  std::optional<double> number(const std::string& name) {
    const std::optional<std::string> word = text(name);
    if (!word) return std::nullopt;
    char* end = nullptr;
    const double value = std::strtod(word->c_str(), &end);
    if (*end != '\0' || !std::isfinite(value)) throw gpav::InputError(name + " needs a number, but has " + *word);
    return value;
  }

  /// One of `choices`. The first is the default.
  std::string choice(const std::string& name, const std::vector<std::string>& choices) {
    std::string word = text(name).value_or(choices.front());
    if (std::ranges::find(choices, word) != choices.end()) return word;
    throw gpav::InputError(name + " must be one of" + listed(choices) + ", but is " + word);
  }

  /// `--order`, from a short list, since each order has kernels of its own to compile. The first is the default.
  template <std::size_t Dim, std::size_t... Orders>
  gpav::ElementOrder<Dim> order() {
    const std::map<std::string, gpav::ElementOrder<Dim>> orders{
        {std::to_string(Orders), gpav::ElementOrder<Dim>::template of<Orders>()}...};
    return orders.at(choice("--order", {std::to_string(Orders)...}));
  }

  void refuse_unknown() const {
    for (const auto& [name, value] : given_) {
      if (std::ranges::find(known_, name) != known_.end()) continue;
      throw gpav::InputError("there is no flag " + name + "; these take a value each:" + listed(known_));
    }
  }

 private:
  static std::string listed(std::span<const std::string> words) {
    std::string list;
    for (const std::string& word : words) list += ' ' + word;
    return list;
  }

  std::map<std::string, std::string> given_;
  std::vector<std::string> known_;
};

}  // namespace examples
