move_layer(config USES move_io Boost::program_options yaml-cpp::yaml-cpp)
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_DEFINITIONS MOVE_VERSION="${PROJECT_VERSION}")
