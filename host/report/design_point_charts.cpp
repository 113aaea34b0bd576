#include <algorithm>
#include <cmath>

#include "host/api/ask.hpp"
#include "host/report/charts.hpp"

namespace tailwire {
namespace {

/// A result's design point with the evaluator that it belongs to.
class DesignPointView {
 public:
  DesignPointView(const Study& study, Asked asked, const Result& result, const Engine& engine)
      : study_(study),
        compiled_(asked == Asked::risk ? data_of(study).with_strength.value() : data_of(study).compiled),
        level_(std::isnan(result.threshold) ? 0 : compiled_.plan.sign * result.threshold),
        evaluator_(plan_for(result), data_of(study).model, engine, "report"),
        u_(compiled_.plan.variables) {
    const DesignPoint& point = result.design_points[0];
    std::map<std::string, Index> index;
    for (Index i = 0; i < u_.size(); ++i) {
      index[compiled_.variables[i].name] = i;
      u_[i] = point.standard.at(compiled_.variables[i].name);
    }
    for (const std::string& name : by_importance(point.importance)) ranked_.push_back(index.at(name));
  }

  Chart cuts() {
    constexpr Index kPoints = 81;
    Chart chart{"Cuts through the design point, one input at a time",
                {"distance from the design point", "standard deviations"},
                {"margin to failure", study_.unit()}};
    const Vector offsets = Vector::LinSpaced(kPoints, -2, 2);
    for (int k = 0; k < std::min<Index>(u_.size(), 5); ++k) {
      Points points = u_.transpose().replicate(kPoints, 1);
      points.col(ranked_[k]) += offsets;
      const Vector margin = level_ - evaluator_.at(points).array();
      chart.series.push_back(
          {name(k), Style::line, k, {offsets.begin(), offsets.end()}, {margin.begin(), margin.end()}});
    }
    chart.series.push_back({"limit state", Style::dashes, kBlack, {-2, 2}, {0, 0}});
    return chart;
  }

  /// On the two most important inputs. Half the draws lie around the design point, or a rare failure would not show.
  void add_scatters(std::vector<Chart>& charts) {
    if (u_.size() < 2) return;
    const Density density{Gaussian::round(1, Vector::Zero(u_.size())), Gaussian::round(1, u_)};
    const Draws draws = evaluator_.draw(Sampler(Purpose::pilot, 0, density, 1), 0,
                                        static_cast<Index>(std::clamp(5e8 / evaluator_.cost(), 100.0, 1500.0)));
    Vector along = Vector::Zero(u_.size());
    along[ranked_[0]] = -u_[ranked_[1]];
    along[ranked_[1]] = u_[ranked_[0]];
    const Points plane =
        product(Vector::LinSpaced(41, -3, 3), along.normalized().transpose()).rowwise() + u_.transpose();

    for (const bool standard : {false, true}) {
      const auto axis = [&](int k) {
        return Axis{name(k), standard ? "standard deviations" : unit_of_variable(study_, name(k))};
      };
      const auto in_space = [&](const Points& points) { return standard ? points : evaluator_.physical(points); };
      Chart chart{std::string("Draws about the origin and the design point, in ") +
                      (standard ? "standard space" : "physical space"),
                  axis(0),
                  axis(1),
                  {{"design point", Style::marker, kBlack},
                   {"FORM's plane", Style::line, kBlack},
                   {"failed", Style::points, kRed},
                   {"safe", Style::points, kBlue}},
                  standard};
      const auto plot = [&](const Points& points, const auto& series_of_row) {
        const Points shown = in_space(points);
        for (Index i = 0; i < shown.rows(); ++i)
          chart.series[series_of_row(i)].add(shown(i, ranked_[0]), shown(i, ranked_[1]));
      };
      plot(u_.transpose(), [](Index) { return 0; });
      plot(plane, [](Index) { return 1; });
      plot(draws.standard, [&](Index i) { return draws.severity[i] >= level_ ? 2 : 3; });
      charts.push_back(chart);
    }
  }

 private:
  kernels::Plan plan_for(const Result& result) const {
    kernels::Plan plan = compiled_.plan;
    if (std::isnan(result.threshold)) plan.limit = compiled_.random_threshold;
    return plan;
  }

  const std::string& name(int rank) const { return compiled_.variables[ranked_[rank]].name; }

  const Study& study_;
  const Compiled& compiled_;
  double level_;
  PlanEvaluator evaluator_;
  Vector u_;
  std::vector<Index> ranked_;
};

}  // namespace

std::vector<Chart> design_point_charts(const Study& study, Asked asked, const Result& result, const Engine& engine) {
  DesignPointView view(study, asked, result, engine);
  std::vector<Chart> charts;
  view.add_scatters(charts);
  charts.push_back(view.cuts());
  return charts;
}

}  // namespace tailwire
