
// divcli adds this to a translated Stan program, in place of CmdStan's main. CmdStan's own log_prob
// method drops the constants of ~ statements; log_prob_jacobian keeps them.
//
// A request is three int64 (operation, rows, width) and then its bytes. A reply is an int64 count
// of bytes, negative for an error's text, and then those. server.py is the other end.
#include <cstdint>
#include <cstdio>
#include <memory>
#include <sstream>
#include <stan/io/json/json_data.hpp>
#include <stan/services/util/create_rng.hpp>

namespace divcli {
enum Operation { LOAD, LOG_DENSITY, UNCONSTRAIN, CONSTRAIN };

void reply(const void* bytes, std::int64_t count, bool failed = false) {
  const std::int64_t header = failed ? -count : count;
  std::fwrite(&header, sizeof header, 1, stdout);
  std::fwrite(bytes, 1, count, stdout);
  std::fflush(stdout);
}

Eigen::VectorXd answer(const stan_model& model, std::int64_t operation, Eigen::VectorXd row) {
  Eigen::VectorXd found(1);
  if (operation == LOG_DENSITY) {
    found[0] = model.log_prob<false, true>(row, nullptr);
  } else if (operation == UNCONSTRAIN) {
    model.unconstrain_array(row, found, nullptr);
  } else {  // the draw, and then the log Jacobian
    auto rng = stan::services::util::create_rng(0, 1);
    model.write_array(rng, row, found, false, false, nullptr);
    double slope = 0;
    try {
      slope = model.log_prob<false, true>(row, nullptr) - model.log_prob<false, false>(row, nullptr);
    } catch (const std::domain_error&) {
    }
    found.conservativeResize(found.size() + 1);
    found[found.size() - 1] = slope;
  }
  return found;
}
}  // namespace divcli

int main() {
  std::unique_ptr<stan_model> model;
  std::vector<std::string> own, real;
  std::int64_t head[3];
  while (std::fread(head, sizeof head, 1, stdin) == 1) {
    try {
      if (head[0] == divcli::LOAD) {
        std::string text(head[1], ' '), names;
        if (std::fread(&text[0], 1, text.size(), stdin) != text.size()) return 1;
        std::istringstream stream(text);
        stan::json::json_data data(stream);
        model.reset(new stan_model(data, 0, nullptr));
        own.clear(), real.clear();
        model->constrained_param_names(own, false, false);
        model->unconstrained_param_names(real, false, false);
        for (const auto& name : own) names += name + " ";
        names += "|";
        for (const auto& name : real) names += " " + name;
        divcli::reply(names.data(), names.size());
        continue;
      }
      Eigen::MatrixXd rows(head[2], head[1]);  // Eigen stores by column, so each is one of NumPy's rows
      if (std::fread(rows.data(), sizeof(double), rows.size(), stdin) != size_t(rows.size())) return 1;
      const size_t widths[] = {0, 1, real.size(), own.size() + 1};
      Eigen::MatrixXd found = Eigen::MatrixXd::Constant(widths[head[0]], head[1], NAN);
      for (std::int64_t i = 0; i < head[1]; ++i) {
        try {
          found.col(i) = divcli::answer(*model, head[0], rows.col(i));
        } catch (const std::domain_error&) {  // a rejection, which a sampler takes as zero density
        }
      }
      divcli::reply(found.data(), found.size() * sizeof(double));
    } catch (const std::exception& error) {
      const std::string text = std::string(error.what()) + " ";
      divcli::reply(text.data(), text.size(), true);
    }
  }
}
