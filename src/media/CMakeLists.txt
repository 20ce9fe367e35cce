move_layer(media USES move_io GIF::GIF JPEG::JPEG PNG::PNG TIFF::TIFF PkgConfig::heif PkgConfig::jxl PkgConfig::lcms
                      PkgConfig::webp opencv::imgproc)

# Its loops are worth vectorising at any length.
set_source_files_properties(resample.cpp PROPERTIES COMPILE_OPTIONS -O3)

file(GLOB video_sources CONFIGURE_DEPENDS video_module/*.cpp)
move_module(video SOURCES ${video_sources} USES PkgConfig::ffmpeg)
