// An installed recipe may improve between releases. Its earlier editions are configs/earlier/NAME-N.yaml.
#pragma once

#include "config/schema.h"
#include "distributed/world.h"
#include "io/files.h"

namespace moveseg {

// Collective. If `run` began with an earlier edition of a recipe that has set these options, gives them that
// edition's values, so that the command which began the run resumes it. The same holds for the
// versions of the image decoder and of the labels. What the user has set stays.
void keep_edition_of_run(Schema& schema, const fs::path& run, World& world);

}  // namespace moveseg
