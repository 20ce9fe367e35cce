# What both an installed copy and a wheel hold.
get_property(programs GLOBAL PROPERTY MOVE_PROGRAMS)
get_property(modules GLOBAL PROPERTY MOVE_MODULES)
install(TARGETS ${programs} RUNTIME DESTINATION bin)
install(TARGETS ${modules} LIBRARY DESTINATION lib/move)
install(TARGETS moveseg EXPORT moveseg LIBRARY DESTINATION lib)
install(DIRECTORY ${MOVE_SHARED_FOLDERS} DESTINATION share/move)
install(FILES ${MOVE_VERSION_FILE} DESTINATION share/move)
install(PROGRAMS launch/submit DESTINATION share/move/launch)
install(FILES launch/job.sh DESTINATION share/move/launch)

# Libraries from modules or conda, and a libtorch that is not bundled, are found where the build found them.
set_target_properties(${programs} ${modules} moveseg PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
