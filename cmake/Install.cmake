# The program, the headers, the shared library and find_package(tailwire).

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/tailwire)
write_basic_package_version_file(tailwireConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

install(TARGETS tailwire_program)
install(TARGETS tailwire EXPORT tailwire INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/tailwire TYPE INCLUDE)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/tailwire)
install(EXPORT tailwire NAMESPACE tailwire:: FILE tailwireConfig.cmake DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/tailwireConfigVersion.cmake DESTINATION ${package_folder})
