#pragma once

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

#include "gpav/flow/stepper.hpp"
#include "gpav/mesh/box.hpp"
#include "support/fields.hpp"

namespace gpav::test::results {

/// A temporary folder.
class Folder {
 public:
  Folder() {
    if (::mkdtemp(path_.data()) == nullptr) throw FileError("cannot make " + path_);
  }
  Folder(const Folder&) = delete;
  Folder(Folder&&) = delete;
  Folder& operator=(const Folder&) = delete;
  Folder& operator=(Folder&&) = delete;
  ~Folder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string operator/(const std::string& name) const { return path_ + '/' + name; }

  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> result;
    for (const auto& entry : std::filesystem::directory_iterator(path_)) result.push_back(entry.path().filename());
    std::sort(result.begin(), result.end());
    return result;
  }

 private:
  std::string path_ = std::filesystem::temp_directory_path() / "gpav_test_XXXXXX";
};

inline std::string read(const std::string& path) {
  std::ifstream in(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(in), {}};
}

inline void write(const std::string& path, const std::string& content) {
  std::ofstream(path, std::ios::binary) << content;
}

/// Runs `work` in a child whose files cannot grow past `bytes`. There a write fails as on a full disk, or else the
/// child is killed in the middle of it. Returns "full" for a `FileError`, "killed" or "done".
template <std::invocable Work>
std::string with_file_limit(std::size_t bytes, bool kill, const Work& work) {
  const pid_t child = ::fork();
  if (child == 0) {
    const rlimit limit{bytes, bytes};
    ::setrlimit(RLIMIT_FSIZE, &limit);
    static_cast<void>(std::signal(SIGXFSZ, kill ? +[](int) { static_cast<void>(std::raise(SIGKILL)); } : SIG_IGN));
    try {
      work();
    } catch (const FileError&) {
      ::_exit(1);
    } catch (...) {
      ::_exit(2);
    }
    ::_exit(0);
  }
  int status = 0;
  if (child < 0 || ::waitpid(child, &status, 0) != child) return "no child";
  if (WIFSIGNALED(status)) return WTERMSIG(status) == SIGKILL ? "killed" : "crashed";
  return std::array{"done", "full", "another error"}.at(static_cast<std::size_t>(WEXITSTATUS(status)));
}

inline Mesh<2> channel(std::size_t length = 6, std::size_t width = 3) {
  return box_mesh<2>({.lower = {0, 0}, .upper = {3, 1}, .cells = {length, width}});
}

/// An inflow that sways, so that no two steps are alike.
inline Problem<2> swaying() {
  Problem<2> problem({.viscosity = 0.02});
  problem.set_velocity("x_min", [](const Vec<2>& x, double t) {
    return 4 * x[1] * (1 - x[1]) * Vec<2>{1 + 0.2 * std::sin(3 * t), 0.3 * std::sin(5 * t)};
  });
  problem.set_wall("y_min");
  problem.set_wall("y_max");
  problem.set_open("x_max", 0.25);
  return problem;
}

/// Poiseuille flow through `channel` at a top speed of 1, where p = 0.8 (3 - x).
inline Problem<2> poiseuille(const std::string& inlet = "x_min") {
  const auto profile = [](const Vec<2>& x, double /*t*/) { return Vec<2>{4 * x[1] * (1 - x[1]), 0}; };
  Problem<2> problem({.viscosity = 0.1});
  problem.set_velocity(inlet, profile);
  problem.set_initial_velocity(profile);
  problem.set_wall("y_min");
  problem.set_wall("y_max");
  problem.set_open("x_max", 0.0);
  return problem;
}

/// All that a user sees of the state, to compare bit for bit.
template <std::size_t Dim>
std::vector<double> state_of(const AnyStepper<Dim>& stepper) {
  std::vector<double> state{stepper.time(), stepper.time_step(), stepper.r_squared(), stepper.xi(), stepper.energy()};
  state.push_back(static_cast<double>(stepper.steps()));
  for (std::size_t i = 0; i < stepper.space().size(); ++i) {
    for (std::size_t d = 0; d < Dim; ++d) state.push_back(stepper.velocity_field()[d][i]);
    state.push_back(stepper.pressure_field()[0][i]);
  }
  return state;
}

}  // namespace gpav::test::results
