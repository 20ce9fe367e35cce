// An option is declared once. Its YAML key, flag, help text, check and reference entry come from that.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace moveseg {

inline constexpr int kRecipeVersion = 1;

// A key that is bound to a variable. The variable's value at declaration is the default.
class Option {
 public:
  using Variable = std::variant<bool*, int*, int64_t*, double*, std::string*, std::vector<int>*,
                                std::vector<double>*, std::vector<std::string>*>;

  Option(std::string key, Variable variable, std::string help);

  // On a list, each check holds for every item. Bounds are inclusive.
  Option& at_least(double low);
  Option& between(double low, double high);
  Option& one_of(std::vector<std::string> choices);
  // The option does not change what a step computes, so a resumed run may change it.
  Option& operational();

  // Parses and checks. A list takes one text per item, anything else exactly one. Throws UsageError.
  void set(const std::vector<std::string>& texts);

  const std::string& key() const { return key_; }
  // The recipe file that gave the value; "-" if something else did, and empty for the default.
  const std::string& origin() const { return origin_; }
  void set_origin(std::string file) { origin_ = std::move(file); }
  bool is_list() const;
  bool is_switch() const { return std::holds_alternative<bool*>(variable_); }
  bool is_operational() const { return operational_; }
  // The current value, as YAML.
  std::string value() const;
  const std::string& default_value() const { return default_; }
  // The help text, and the values allowed.
  std::string description() const;

 private:
  template <typename T>
  T parse(const std::string& text) const;
  std::string bounds() const;

  std::string key_;
  Variable variable_;
  std::string help_;
  std::string default_;
  std::string origin_;
  std::optional<double> low_;
  std::optional<double> high_;
  std::vector<std::string> choices_;
  bool operational_ = false;
};

// A program's options. Each component has a struct of typed options with `void declare(Schema&)`.
class Schema {
 public:
  // The variable must outlive the schema.
  template <typename T>
  Option& add(std::string key, T& variable, std::string help) {
    return options_.emplace_back(std::move(key), &variable, std::move(help));
  }

  // The stem of the recipe's file name, once one has been applied.
  std::string name;

  // Throws a UsageError that offers the nearest key.
  Option& at(const std::string& key);

  const std::deque<Option>& options() const { return options_; }

  // A recipe that holds every key with its current value, nested by the dots in the keys.
  std::string to_yaml() const;

  // Key and value of the options that are not operational.
  std::map<std::string, std::string> recipe() const;

 private:
  std::deque<Option> options_;
};

}  // namespace moveseg
