#include "sources/archives/parquet_module.h"

#include <parquet/column_reader.h>
#include <parquet/file_reader.h>
#if __has_include(<parquet/size_statistics.h>)
#include <parquet/size_statistics.h>
#endif

#include <memory>
#include <stdexcept>

namespace moveseg {
namespace {

class ArrowTable final : public ParquetTable {
 public:
  explicit ArrowTable(const char* file) {
    auto properties = parquet::default_reader_properties();
    properties.set_page_checksum_verification(true);
    properties.enable_buffered_stream();  // Or it would read a whole column for its first value.
    reader_ = parquet::ParquetFileReader::OpenFile(file, /*memory_map=*/false, properties);
  }

  std::vector<Column> binary_columns() const override {
    const auto& schema = *reader_->metadata()->schema();
    std::vector<Column> columns;
    for (int number = 0; number < schema.num_columns(); ++number) {
      const auto& column = *schema.Column(number);
      if (column.physical_type() == parquet::Type::BYTE_ARRAY && column.max_repetition_level() == 0)
        columns.push_back({number, column.path()->ToDotString()});
    }
    return columns;
  }

  int row_groups() const override { return reader_->metadata()->num_row_groups(); }
  int64_t rows(int row_group) const override { return reader_->metadata()->RowGroup(row_group)->num_rows(); }

  int64_t stated_bytes(int row_group, int column) const override {
    const auto group = reader_->metadata()->RowGroup(row_group);
    const auto chunk = group->ColumnChunk(column);
#if __has_include(<parquet/size_statistics.h>)
    // Dictionary encoding stores a repeated value once.
    if (const auto sizes = chunk->size_statistics(); sizes && sizes->unencoded_byte_array_data_bytes)
      return std::max(*sizes->unencoded_byte_array_data_bytes, chunk->total_uncompressed_size());
#endif
    return chunk->total_uncompressed_size();
  }

  void read(int row_group, int column, const std::function<bool(std::string_view)>& take) const override {
    const auto group = reader_->RowGroup(row_group);
    const auto values = std::static_pointer_cast<parquet::ByteArrayReader>(group->Column(column));
    for (int64_t left = rows(row_group); left > 0; --left) {
      int16_t definition_level = 0;
      parquet::ByteArray value;
      int64_t present = 0;
      if (values->ReadBatch(1, &definition_level, nullptr, &value, &present) != 1)
        throw std::runtime_error("a column ends early");
      if (!take(present == 1 ? std::string_view(value) : "")) return;
    }
  }

 private:
  std::unique_ptr<parquet::ParquetFileReader> reader_;
};

}  // namespace
}  // namespace moveseg

moveseg::ParquetTable* move_open_parquet(const char* file) {
  return std::make_unique<moveseg::ArrowTable>(file).release();
}
