#include "host/cli/command_line.hpp"
#include "host/run/ranks/ranks.hpp"

int main(int argc, char** argv) {
  namespace host = lifehedge::host;
  return host::exit_status_of([&] {
    const host::Ranks ranks;
    if (!ranks.leads()) {
      ranks.serve();
      return 0;
    }
    host::Request request;
    request.has_ranks = !ranks.is_alone();
    request.choose = [&](const lifehedge::Options& options) { return ranks.choose(options); };
    return host::run_as_program({argv + 1, argv + argc}, request);
  });
}
