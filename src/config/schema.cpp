#include "config/schema.h"

#include <fmt/ranges.h>
#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <type_traits>

#include "io/error.h"
#include "io/text.h"

namespace moveseg {
namespace {

template <typename... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <typename... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

template <typename T>
constexpr bool kIsList = false;
template <typename T>
constexpr bool kIsList<std::vector<T>> = true;

template <typename T>
std::string as_yaml(const T& value) {
  if constexpr (kIsList<T>) {
    std::vector<std::string> items(value.size());
    std::ranges::transform(value, items.begin(), as_yaml<typename T::value_type>);
    return fmt::format("[{}]", fmt::join(items, ", "));
  } else if constexpr (std::is_same_v<T, std::string>) {
    YAML::Emitter emitter;
    if (value.find_first_of(",[]{}?:") != std::string::npos) emitter << YAML::DoubleQuoted;
    emitter << value;
    return emitter.c_str();
  } else {
    return fmt::format("{}", value);
  }
}

std::string as_yaml(const ChoiceVariable& variable) {
  std::vector<std::string> names;
  for (const size_t index : variable.get()) names.push_back(variable.names.at(index));
  return variable.is_list ? as_yaml(names) : names.front();
}

void make_path_absolute(std::string& value) {
  std::error_code absent;
  const auto start = fs::exists(value, absent) ? 0 : value.find('=') + 1;
  const auto path = value.substr(start);
  if (fs::exists(path, absent)) value = value.substr(0, start) + fs::absolute(path).string();
}

std::string suggestion(const std::string& word, const std::vector<std::string>& candidates) {
  const auto nearest = nearest_word(word, candidates);
  return nearest.empty() ? "" : fmt::format(" Did you mean {}?", nearest);
}

}  // namespace

Option::Option(std::string key, Variable variable, std::string help)
    : key_(std::move(key)), variable_(std::move(variable)), help_(std::move(help)), default_(value()) {
  if (const auto* choice = std::get_if<ChoiceVariable>(&variable_)) choices_ = choice->names;
}

Option& Option::at_least(double low) {
  low_ = low;
  return *this;
}

Option& Option::between(double low, double high) {
  high_ = high;
  return at_least(low);
}

Option& Option::one_of(std::vector<std::string> choices) {
  choices_ = std::move(choices);
  return *this;
}

Option& Option::except(const std::string& choice) {
  std::erase(choices_, choice);
  return *this;
}

Option& Option::path() {
  path_ = true;
  return operational();
}

Option& Option::architectural() {
  architectural_ = true;
  return *this;
}

Option& Option::hidden() {
  hidden_ = true;
  return *this;
}

Option& Option::operational() {
  operational_ = true;
  return *this;
}

template <typename T>
T Option::parse(const std::string& text) const {
  if constexpr (std::is_same_v<T, std::string>) {
    if (choices_.empty() || std::ranges::count(choices_, text) > 0) return text;
    throw UsageError("{} is '{}', but must be {}.{}", key_, text, bounds(), suggestion(text, choices_));
  } else if constexpr (std::is_same_v<T, bool>) {
    bool value = false;
    if (YAML::convert<bool>::decode(YAML::Node(text), value)) return value;
    throw UsageError("{} is '{}', but must be true or false.", key_, text);
  } else {
    T value{};
    const char* last = text.data() + text.size();
    const auto [end, error] = std::from_chars(text.data(), last, value);
    const auto number = static_cast<double>(value);
    if (error != std::errc() || end != last || !std::isfinite(number)) {
      const auto* kind = std::is_integral_v<T> ? "whole number" : "number";
      const auto* size = error == std::errc::result_out_of_range ? "smaller " : "";
      throw UsageError("{} is '{}', but must be a {}{}.", key_, text, size, kind);
    }
    if ((low_ && number < *low_) || (high_ && number > *high_)) {
      throw UsageError("{} is {}, but must be {}.", key_, text, bounds());
    }
    return value;
  }
}

template <typename T>
void Option::assign(T* variable, const std::vector<std::string>& texts) const {
  if constexpr (kIsList<T>) {
    T items;
    for (const auto& text : texts) items.push_back(parse<typename T::value_type>(text));
    *variable = std::move(items);
  } else {
    *variable = parse<T>(texts.front());
  }
}

void Option::assign(const ChoiceVariable& variable, const std::vector<std::string>& texts) const {
  std::vector<size_t> indices;
  for (const auto& text : texts)
    indices.push_back(std::ranges::find(variable.names, parse<std::string>(text)) - variable.names.begin());
  variable.set(indices);
}

void Option::set(const std::vector<std::string>& texts) {
  if (!is_list() && texts.size() != 1)
    throw UsageError("{} takes one value, but has {}.", key_, texts.size());
  std::visit([&](const auto& variable) { assign(variable, texts); }, variable_);
  origin_ = "-";
}

void Option::make_absolute() {
  if (!path_) return;
  if (auto* const* list = std::get_if<std::vector<std::string>*>(&variable_)) {
    for (auto& item : **list) {
      if (item.find('=') != std::string::npos) make_path_absolute(item);  // A bare item is a name.
    }
  } else {
    make_path_absolute(*std::get<std::string*>(variable_));
  }
}

bool Option::is_list() const {
  return std::visit(Overloaded{[](const ChoiceVariable& variable) { return variable.is_list; },
                               []<typename T>(T* /*variable*/) { return kIsList<T>; }},
                    variable_);
}

std::string Option::value() const {
  return std::visit(Overloaded{[](const ChoiceVariable& variable) { return as_yaml(variable); },
                               [](const auto* variable) { return as_yaml(*variable); }},
                    variable_);
}

std::string Option::bounds() const {
  if (!choices_.empty()) return fmt::format("one of {}", fmt::join(choices_, ", "));
  if (low_ && high_) return fmt::format("from {} to {}", *low_, *high_);
  return low_ ? fmt::format("at least {}", *low_) : "";
}

std::string Option::description() const {
  const std::string_view help =
      help_.ends_with('.') ? std::string_view(help_).substr(0, help_.size() - 1) : help_;
  return bounds().empty() ? fmt::format("{}.", help) : fmt::format("{} ({}).", help, bounds());
}

Option& Schema::at(const std::string& key) {
  std::vector<std::string> keys;
  std::vector<std::string> relatives;  // The user gave only a key's first or last part.
  for (auto& option : options_) {
    if (option.key() == key) return option;
    keys.push_back(option.key());
    if (option.key().ends_with("." + key) || option.key().starts_with(key + "."))
      relatives.push_back(option.key());
  }
  const auto hint = relatives.empty() ? suggestion(key, keys)
                                      : fmt::format(" Did you mean {}?", fmt::join(relatives, " or "));
  throw UsageError("there is no option {}.{} --help lists them all.", key, hint);
}

std::string Schema::to_yaml() const {
  std::map<std::string, std::string> sections;
  for (const auto& option : options_) {
    const auto dot = option.key().find('.');
    if (dot == std::string::npos) {
      sections[""] += fmt::format("{}: {}\n", option.key(), option.value());
    } else {
      sections[option.key().substr(0, dot)] +=
          fmt::format("  {}: {}\n", option.key().substr(dot + 1), option.value());
    }
  }
  auto text = fmt::format("version: {}\n", kRecipeVersion);
  for (const auto& [section, lines] : sections)
    text += section.empty() ? lines : fmt::format("{}:\n{}", section, lines);
  return text;
}

Settings Schema::values_where(bool (Option::*property)() const, bool wanted) const {
  Settings values;
  for (const auto& option : options_)
    if ((option.*property)() == wanted) values[option.key()] = option.value();
  return values;
}

}  // namespace moveseg
