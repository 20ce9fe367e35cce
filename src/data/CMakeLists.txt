move_layer(data TENSOR_SOURCES batches.cpp pixels.cpp views.cpp
  USES move_distributed GIF::GIF JPEG::JPEG PNG::PNG TIFF::TIFF PkgConfig::ffmpeg PkgConfig::matio PkgConfig::webp
       opencv::imgproc)

# Its loops are worth vectorising at any length.
set_source_files_properties(resample.cpp PROPERTIES COMPILE_OPTIONS -O3)

if(TARGET arrow::parquet)
  add_library(move_parquet MODULE archives/parquet_module.cpp)
  target_include_directories(move_parquet PRIVATE ${PROJECT_SOURCE_DIR}/src)
  target_link_libraries(move_parquet PRIVATE arrow::parquet)
  set_target_properties(move_parquet PROPERTIES PREFIX "" OUTPUT_NAME parquet
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/move)
  add_dependencies(programs move_parquet)
endif()
