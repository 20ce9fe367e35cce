move_layer(io TENSOR_SOURCES sealed_file.cpp tensor_file.cpp
  USES CURL::libcurl Iconv::Iconv LibArchive::LibArchive OpenSSL::Crypto PkgConfig::xxhash ${CMAKE_DL_LIBS})
