#include "data/archives/parquet_module.h"

#include <parquet/column_reader.h>
#include <parquet/file_reader.h>

#include <memory>
#include <stdexcept>

namespace moveseg {
namespace {

class ArrowImages final : public ParquetImages {
 public:
  explicit ArrowImages(const char* file) {
    auto properties = parquet::default_reader_properties();
    properties.set_page_checksum_verification(true);
    reader_ = parquet::ParquetFileReader::OpenFile(file, /*memory_map=*/false, properties);
    // The column `image`, or else the first of that form.
    for (int column = 0; column < schema().num_columns(); ++column) {
      const auto name = schema().Column(column)->path()->ToDotString();
      if (name.ends_with(".bytes") && is_binary(column) && (bytes_ < 0 || name == "image.bytes")) {
        bytes_ = column;
        paths_ = schema().ColumnIndex(name.substr(0, name.rfind('.')) + ".path");
      }
    }
  }

  bool has_images() const override { return bytes_ >= 0; }
  int row_groups() const override { return reader_->metadata()->num_row_groups(); }

  std::vector<std::string> read(int row_group, Field field) const override {
    const auto group = reader_->RowGroup(row_group);
    std::vector<std::string> values(static_cast<size_t>(group->metadata()->num_rows()));
    const int column = field == Field::kBytes ? bytes_ : paths_;
    if (!is_binary(column)) return values;
    const auto rows = std::static_pointer_cast<parquet::ByteArrayReader>(group->Column(column));
    for (auto& value : values) {
      int16_t definition_level = 0;
      parquet::ByteArray array;
      int64_t present = 0;
      if (rows->ReadBatch(1, &definition_level, nullptr, &array, &present) != 1)
        throw std::runtime_error("a column ends early");
      if (present == 1) value = std::string_view(array);
    }
    return values;
  }

 private:
  const parquet::SchemaDescriptor& schema() const { return *reader_->metadata()->schema(); }

  bool is_binary(int column) const {
    return column >= 0 && schema().Column(column)->physical_type() == parquet::Type::BYTE_ARRAY &&
           schema().Column(column)->max_repetition_level() == 0;
  }

  std::unique_ptr<parquet::ParquetFileReader> reader_;
  int bytes_ = -1;
  int paths_ = -1;
};

}  // namespace
}  // namespace moveseg

moveseg::ParquetImages* move_open_parquet(const char* file) {
  return std::make_unique<moveseg::ArrowImages>(file).release();
}
