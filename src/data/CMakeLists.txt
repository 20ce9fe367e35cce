move_layer(data TENSOR_SOURCES batches.cpp pixels.cpp views.cpp
  USES move_distributed GIF::GIF JPEG::JPEG PNG::PNG TIFF::TIFF PkgConfig::ffmpeg PkgConfig::matio PkgConfig::webp
       opencv::imgproc)

# Its loops are worth vectorising at any length.
set_source_files_properties(resample.cpp PROPERTIES COMPILE_OPTIONS -O3)
