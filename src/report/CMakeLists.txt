move_layer(report USES move_evaluation OpenSSL::Crypto Boost::headers)

# Each file of web/ becomes a string literal, for #include "web/NAME.inc".
foreach(name gallery.js page.css page.js run_page.js)
  file(READ web/${name} text)
  file(CONFIGURE OUTPUT web/${name}.inc CONTENT [[R"web(@text@)web"]] @ONLY)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS web/${name})
endforeach()
target_include_directories(move_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
