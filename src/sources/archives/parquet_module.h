// The interface of lib/move/parquet.so. Arrow is large and optional, so it is loaded only for a parquet file.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace moveseg {

// Its errors are standard exceptions.
class ParquetTable {
 public:
  struct Column {
    int number = 0;
    std::string path;  // Such as "image.bytes", for a field of a struct.
  };

  virtual ~ParquetTable() = default;

  // Those that hold one string of bytes for each row.
  virtual std::vector<Column> binary_columns() const = 0;
  virtual int row_groups() const = 0;
  virtual int64_t rows(int row_group) const = 0;
  // What the column takes in memory, as far as the file says.
  virtual int64_t stated_bytes(int row_group, int column) const = 0;
  // Passes each row's value, "" for a null, until `take` returns false.
  virtual void read(int row_group, int column, const std::function<bool(std::string_view)>& take) const = 0;
};

}  // namespace moveseg

// The caller owns the result.
extern "C" moveseg::ParquetTable* move_open_parquet(const char* file);
