// Recipes: YAML files that set options, and may extend one another.
#pragma once

#include <string>

#include "config/schema.h"

namespace moveseg {

// `name` is a path, or else a recipe installed with the product. Throws UsageError.
void apply_recipe(Schema& schema, const std::string& name);

// Sets one option from a value in YAML, such as Option::value() gives.
void apply_value(Option& option, const std::string& yaml);

// Sets those of the schema's options that `settings` has. The others keep their values.
void apply_settings(Schema& schema, const Settings& settings);

}  // namespace moveseg
