// An option is declared once. Its YAML key, flag, help text, check and reference entry come from that.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "config/choice.h"

namespace moveseg {

inline constexpr int kRecipeVersion = 1;

// Options by key, each value as YAML.
using Settings = std::map<std::string, std::string>;

// Type-erased access to a Choice, or to a list of them. Values are indices into `names`.
struct ChoiceVariable {
  std::vector<std::string> names;
  bool is_list = false;
  std::function<std::vector<size_t>()> get;
  std::function<void(const std::vector<size_t>&)> set;
};

// A key that is bound to a variable. The variable's value at declaration is the default.
class Option {
 public:
  using Variable = std::variant<bool*, int*, int64_t*, double*, std::string*, std::vector<int>*,
                                std::vector<double>*, std::vector<std::string>*, ChoiceVariable>;

  Option(std::string key, Variable variable, std::string help);

  // On a list, each check holds for every item. Bounds are inclusive.
  Option& at_least(double low);
  Option& between(double low, double high);
  Option& one_of(std::vector<std::string> choices);
  // Refuses one of an enum's names.
  Option& except(const std::string& choice);
  // The option does not change what a step computes, so a resumed run may change it.
  Option& operational();
  // The option may name a file or folder. It is operational, and a run's config.yaml has its absolute path.
  Option& path();
  // The option shapes a network, so model files store it.
  Option& architectural();
  // The help leaves it out.
  Option& hidden();

  // Parses and checks. A list takes one text per item, anything else exactly one. Throws UsageError.
  void set(const std::vector<std::string>& texts);
  // If a path() option is PATH or NAME=PATH and that path exists, makes it absolute.
  void make_absolute();

  const std::string& key() const { return key_; }
  // The recipe file that gave the value; "-" if something else did, and empty for the default.
  const std::string& origin() const { return origin_; }
  void set_origin(std::string file) { origin_ = std::move(file); }
  bool is_list() const;
  bool is_switch() const { return std::holds_alternative<bool*>(variable_); }
  bool is_operational() const { return operational_; }
  bool is_architectural() const { return architectural_; }
  bool is_hidden() const { return hidden_; }
  // The current value, as YAML.
  std::string value() const;
  const std::string& default_value() const { return default_; }
  // The help text, and the values allowed.
  std::string description() const;

 private:
  template <typename T>
  T parse(const std::string& text) const;
  template <typename T>
  void assign(T* variable, const std::vector<std::string>& texts) const;
  void assign(const ChoiceVariable& variable, const std::vector<std::string>& texts) const;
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
  bool path_ = false;
  bool architectural_ = false;
  bool hidden_ = false;
};

// A program's options. Each component has a struct of typed options with `void declare(Schema&)`.
class Schema {
 public:
  // The variable must outlive the schema.
  template <typename T>
  Option& add(std::string key, T& variable, std::string help) {
    return options_.emplace_back(std::move(key), bind(variable), std::move(help));
  }

  // The stem of the recipe's file name, once one has been applied.
  std::string name;

  // Throws a UsageError that offers the nearest key.
  Option& at(const std::string& key);

  const std::deque<Option>& options() const { return options_; }
  std::deque<Option>& options() { return options_; }

  // A recipe that holds every key with its current value, nested by the dots in the keys.
  std::string to_yaml() const;

  // What a resumed run must keep, and what a model file stores.
  Settings recipe() const { return values_where(&Option::is_operational, false); }
  Settings architecture() const { return values_where(&Option::is_architectural, true); }

 private:
  Settings values_where(bool (Option::*property)() const, bool wanted) const;

  template <typename T>
  static T* bind(T& variable) {
    return &variable;
  }

  template <Choice T>
  static ChoiceVariable bind(T& variable) {
    const auto names = names_of(variable);
    return {.names = {names.begin(), names.end()},
            .get = [&variable] { return std::vector{static_cast<size_t>(variable)}; },
            .set = [&variable](const auto& indices) { variable = static_cast<T>(indices.front()); }};
  }

  template <Choice T>
  static ChoiceVariable bind(std::vector<T>& variable) {
    const auto names = names_of(T{});
    const auto get = [&variable] {
      std::vector<size_t> indices;
      for (const T item : variable) indices.push_back(static_cast<size_t>(item));
      return indices;
    };
    const auto set = [&variable](const std::vector<size_t>& indices) {
      variable.clear();
      for (const size_t index : indices) variable.push_back(static_cast<T>(index));
    };
    return {.names = {names.begin(), names.end()}, .is_list = true, .get = get, .set = set};
  }

  std::deque<Option> options_;
};

}  // namespace moveseg
