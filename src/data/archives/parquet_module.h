// The interface of lib/move/parquet.so. Arrow is large and optional, so it is loaded only for a parquet file.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace moveseg {

// A table with a column of images as Hugging Face's `datasets` stores them: a struct of `bytes` and `path`.
// Its errors are standard exceptions.
class ParquetImages {
 public:
  enum class Field : uint8_t { kBytes, kPath };

  virtual ~ParquetImages() = default;
  // False for a table without such a column, which cannot be read.
  virtual bool has_images() const = 0;
  virtual int row_groups() const = 0;
  // A value for each row; "" for a null.
  virtual std::vector<std::string> read(int row_group, Field field) const = 0;
};

}  // namespace moveseg

// The caller owns the result.
extern "C" moveseg::ParquetImages* move_open_parquet(const char* file);
