#include "sources/datasets/matlab_list.h"

#include <matio.h>

#include <memory>

#include "io/error.h"

namespace moveseg {

std::vector<std::string> read_matlab_list(const fs::path& file) {
  const auto not_a_list = [&] {
    return Error("{} is not a MATLAB cell array of file names. Fetch the file again.", file.string());
  };
  Mat_LogInitFunc("", [](int /*level*/, auto* /*message*/) {});  // Newer releases make it const.
  const std::unique_ptr<mat_t, int (*)(mat_t*)> mat(Mat_Open(file.c_str(), MAT_ACC_RDONLY), &Mat_Close);
  if (!mat) throw not_a_list();
  const std::unique_ptr<matvar_t, void (*)(matvar_t*)> cells(Mat_VarReadNext(mat.get()), &Mat_VarFree);
  if (!cells || cells->class_type != MAT_C_CELL || cells->data == nullptr) throw not_a_list();

  std::vector<std::string> names;
  for (int index = 0; static_cast<size_t>(index) < cells->nbytes / sizeof(matvar_t*); ++index) {
    const matvar_t* cell = Mat_VarGetCell(cells.get(), index);
    if (cell == nullptr || cell->class_type != MAT_C_CHAR || cell->data == nullptr) throw not_a_list();
    std::string name(static_cast<const char*>(cell->data), cell->nbytes);
    std::erase(name, '\0');  // MATLAB stores two bytes for each character.
    names.push_back(std::move(name));
  }
  return names;
}

}  // namespace moveseg
