include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/lifehedge)
install(TARGETS lifehedge_program)
install(TARGETS lifehedge lifehedge_kernels lifehedge_cuda lifehedge_options EXPORT lifehedgeTargets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT lifehedgeTargets NAMESPACE lifehedge:: DESTINATION ${package_folder})
install(DIRECTORY include/lifehedge TYPE INCLUDE)
install(DIRECTORY configs docs TYPE DOC)
install(FILES LICENSE README.md TYPE DOC)

configure_file(cmake/lifehedgeConfig.cmake.in lifehedgeConfig.cmake @ONLY)
write_basic_package_version_file(lifehedgeConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/Libraries.cmake ${PROJECT_BINARY_DIR}/lifehedgeConfig.cmake
  ${PROJECT_BINARY_DIR}/lifehedgeConfigVersion.cmake DESTINATION ${package_folder})

set(CPACK_GENERATOR TGZ DEB)
set(CPACK_PACKAGE_CONTACT "The lifehedge project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Values life insurance portfolios and finds their hedges")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libfmt-dev, libhwy-dev, libnlopt-dev, libpugixml-dev, \
libglib2.0-dev, libtbb-dev, libxxhash-dev, libyaml-cpp-dev, libzip-dev")
include(CPack)
