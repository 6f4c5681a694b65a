if(NOT CMAKE_CXX_COMPILER_ID MATCHES Clang)
  message(FATAL_ERROR "GPAV_BUILD_FUZZERS needs Clang, for libFuzzer. Use the fuzz preset.")
endif()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(${name} "${source}")
  # Not the shared instances: the fuzzer must see the coverage of all that it calls.
  target_link_libraries(${name} PRIVATE gpav::gpav)
  target_compile_options(${name} PRIVATE -fsanitize=fuzzer)
  target_link_options(${name} PRIVATE -fsanitize=fuzzer)
endforeach()
