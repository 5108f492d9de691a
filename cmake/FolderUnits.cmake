# Compiles each of a target's folders as one unit, since most of a file's time goes on the
# libraries' headers. So a name that is local to a file must be unique within its folder.
function(compile_by_folder target)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    if(source MATCHES "^([a-z]+)/")
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${CMAKE_MATCH_1})
    endif()
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${LIFEHEDGE_UNITS} UNITY_BUILD_MODE GROUP)
endfunction()
