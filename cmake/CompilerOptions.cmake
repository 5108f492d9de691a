# What every target of the project is compiled with. Never add -ffast-math or -march=native: faults
# are found by their NaNs, and instruction sets are chosen at run time.
add_library(lifehedge_options INTERFACE)
target_include_directories(lifehedge_options INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)

set(options -Wall -Wextra -Wpedantic -Wshadow -Wnon-virtual-dtor -fno-math-errno
    -fno-semantic-interposition)
# Programs are carried to other machines, so they name sources from the top of the project.
list(APPEND options $<BUILD_INTERFACE:-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12")
  # GCC 12 sees an overlap in every "literal" + std::string (its bug 105329).
  list(APPEND options -Wno-restrict)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND (LIFEHEDGE_QUICK OR LIFEHEDGE_LARGE_UNITS))
  # GCC then collects its garbage less often.
  list(APPEND options $<BUILD_INTERFACE:--param=ggc-min-heapsize=2000000>)
endif()
if(LIFEHEDGE_WERROR)
  list(APPEND options -Werror)
endif()
if(LIFEHEDGE_SANITIZE)
  list(APPEND options -fsanitize=${LIFEHEDGE_SANITIZE} -fno-sanitize-recover=all
       -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS)
  if(LIFEHEDGE_QUICK AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # The same checks compile sooner without a message each. ASAN_OPTIONS=handle_sigill=1 shows
    # where one has failed.
    list(APPEND options -fsanitize-undefined-trap-on-error)
    # These check every use of a pointer. The address sanitizer finds nearly all that they would, and
    # only the CPU's path code casts pointers, so it alone keeps the check of alignment.
    if(LIFEHEDGE_SANITIZE MATCHES address)
      list(APPEND options -fno-sanitize=null,pointer-overflow,object-size
           $<$<NOT:$<BOOL:$<TARGET_PROPERTY:LIFEHEDGE_PATH_CODE>>>:-fno-sanitize=alignment>)
    endif()
  endif()
  target_link_options(lifehedge_options INTERFACE -fsanitize=${LIFEHEDGE_SANITIZE})
endif()
target_compile_options(lifehedge_options INTERFACE "$<$<COMPILE_LANGUAGE:CXX>:${options}>")
