// Releases 0.1 and 0.2 kept no ledger of their files. This tells from their records which files are
// untouched.
#pragma once

#include "io/owned_folder.h"

namespace moveseg {

// Starts the folder's ledger with those files. A text file must be what its record gives. A PNG file must be
// from our encoder, and a mask must also have its record's objects. Any other must be no newer than the last
// run.
void upgrade_label_folder(OwnedFolder& folder);

}  // namespace moveseg
