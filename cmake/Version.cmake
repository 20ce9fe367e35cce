# Run with -P at every build. Writes the version and the commit to the file that program_version() reads. They are
# not compiled in, so that a commit relinks nothing.
set(commit)
if(EXISTS ${SOURCE}/.git)
  execute_process(COMMAND git describe --always --abbrev=10 --dirty=-modified --exclude=* WORKING_DIRECTORY ${SOURCE}
                  OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(NOT commit)
  set(commit unknown)
endif()
file(CONFIGURE OUTPUT ${FILE} CONTENT "${VERSION} (commit ${commit})\n")
