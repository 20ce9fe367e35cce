move_layer(sources USES move_distributed move_media matio::matio)

if(TARGET arrow::parquet)
  move_module(parquet SOURCES archives/parquet_module.cpp USES arrow::parquet)
endif()
