# A project outside Tailwire's own, built against an installed copy.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

find_package(tailwire 0.1 REQUIRED)
add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE tailwire::tailwire)
