# Installs BUILD outside the checkout, hedges a study there with the program and with the library, and
# makes the packages. Run with cmake -P.
execute_process(COMMAND mktemp -d OUTPUT_VARIABLE work OUTPUT_STRIP_TRAILING_WHITESPACE
  COMMAND_ERROR_IS_FATAL ANY)

function(run)
  execute_process(COMMAND ${ARGV} WORKING_DIRECTORY ${work} RESULT_VARIABLE status
    OUTPUT_VARIABLE output ERROR_VARIABLE errors)
  if(NOT status EQUAL 0)
    file(REMOVE_RECURSE ${work})
    message(FATAL_ERROR "${ARGV}\n${output}${errors}")
  endif()
  set(output "${output}" PARENT_SCOPE)
endfunction()

set(study prefix/share/doc/lifehedge/configs/from-files/study.yaml)
run(${CMAKE_COMMAND} --install ${BUILD} --prefix ${work}/prefix)
run(prefix/bin/lifehedge hedge ${study} --paths 2000 --json)
string(JSON by_program GET "${output}" risk residual estimate)

file(COPY ${CMAKE_CURRENT_LIST_DIR}/ DESTINATION ${work}/user)
run(${CMAKE_COMMAND} -S user -B user/build -DCMAKE_PREFIX_PATH=${work}/prefix
  -DCMAKE_CXX_COMPILER=${COMPILER})
run(${CMAKE_COMMAND} --build user/build)
run(user/build/user ${study})
string(JSON by_library GET "${output}" risk residual estimate)

find_program(shlibdeps dpkg-shlibdeps)
run(${CMAKE_CPACK_COMMAND} --config ${BUILD}/CPackConfig.cmake -G TGZ -B packages)
if(shlibdeps)
  run(${CMAKE_CPACK_COMMAND} --config ${BUILD}/CPackConfig.cmake -G DEB -B packages)
  file(GLOB package ${work}/packages/*.deb)
  run(dpkg-deb --extract ${package} unpacked)
  run(unpacked/usr/bin/lifehedge check ${study})
endif()

file(REMOVE_RECURSE ${work})
if(NOT by_program STREQUAL by_library OR NOT by_program GREATER 0)
  message(FATAL_ERROR "the program gives ${by_program}, and the library ${by_library}")
endif()
