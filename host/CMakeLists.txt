add_library(lifehedge STATIC
  analytic/asset_grids.cpp
  analytic/chances.cpp
  analytic/factor_pricer.cpp
  analytic/formulas.cpp
  analytic/grid_law.cpp
  analytic/holdings.cpp
  analytic/jump_law.cpp
  analytic/low_rank.cpp
  analytic/payoff.cpp
  analytic/pricer.cpp
  analytic/quadrature.cpp
  analytic/regime_chances.cpp
  analytic/reserves.cpp
  analytic/risk.cpp
  analytic/risk_dates.cpp
  analytic/risk_plan.cpp
  analytic/scope.cpp
  analytic/survival.cpp
  analytic/thinning.cpp
  analytic/timeline.cpp
  analytic/valuation.cpp
  calibrate/benchmark.cpp
  calibrate/factor_filter.cpp
  calibrate/factors.cpp
  calibrate/likelihood.cpp
  calibrate/polynomial.cpp
  calibrate/survivors.cpp
  expression/analyse.cpp
  expression/compile.cpp
  expression/expression.cpp
  expression/kink.cpp
  expression/parse.cpp
  expression/table.cpp
  input/age_table.cpp
  input/cell_numbers.cpp
  input/csv.cpp
  input/curve.cpp
  input/dates.cpp
  input/death_rates.cpp
  input/document.cpp
  input/experience.cpp
  input/fields.cpp
  input/files.cpp
  input/history.cpp
  input/jumps.cpp
  input/memories.cpp
  input/names.cpp
  input/read_assets.cpp
  input/read_contracts.cpp
  input/read_correlations.cpp
  input/read_experience.cpp
  input/read_factors.cpp
  input/read_instruments.cpp
  input/read_model.cpp
  input/read_polynomials.cpp
  input/read_portfolio.cpp
  input/read_segments.cpp
  input/read_simulation.cpp
  input/read_strategies.cpp
  input/read_tables.cpp
  input/records.cpp
  input/settle_polynomials.cpp
  input/short_rate.cpp
  input/study.cpp
  input/table_rows.cpp
  input/text_file.cpp
  input/variables.cpp
  input/volatility.cpp
  input/workbook.cpp
  input/xtbml.cpp
  least_norm.cpp
  matrix_exponential.cpp
  place.cpp
  plan/affine.cpp
  plan/assets.cpp
  plan/background.cpp
  plan/basis.cpp
  plan/bonds.cpp
  plan/book.cpp
  plan/bridge.cpp
  plan/builder.cpp
  plan/census.cpp
  plan/centre.cpp
  plan/chain.cpp
  plan/correlations.cpp
  plan/dates.cpp
  plan/diffusion.cpp
  plan/dues.cpp
  plan/dynamics.cpp
  plan/end_of_life.cpp
  plan/exposure.cpp
  plan/factor_scheme.cpp
  plan/families.cpp
  plan/family_records.cpp
  plan/filter.cpp
  plan/guide.cpp
  plan/guide_table.cpp
  plan/hazards.cpp
  plan/jump_kernels.cpp
  plan/log_grid.cpp
  plan/model_risk.cpp
  plan/ode.cpp
  plan/oversights.cpp
  plan/own_lives.cpp
  plan/pieces.cpp
  plan/plan.cpp
  plan/polynomial_bonds.cpp
  plan/pools.cpp
  plan/rankings.cpp
  plan/recall.cpp
  plan/regimes.cpp
  plan/regressors.cpp
  plan/rivals.cpp
  plan/schedules.cpp
  plan/sections.cpp
  plan/traders.cpp
  polynomial/chebyshev.cpp
  polynomial/moments.cpp
  polynomial/polynomial.cpp
  polynomial/process.cpp
  polynomial/reach.cpp
  report/benchmark.cpp
  report/benchmark_file.cpp
  report/calibration.cpp
  report/chart.cpp
  report/description.cpp
  report/files.cpp
  report/json.cpp
  report/layout.cpp
  report/machine.cpp
  report/page.cpp
  report/report.cpp
  report/result_charts.cpp
  report/summary.cpp
  report/sweep.cpp
  report/sweep_report.cpp
  report/tree.cpp
  run/attribution.cpp
  run/backends.cpp
  run/benchmark.cpp
  run/checkpoint.cpp
  run/closed_form.cpp
  run/distribution.cpp
  run/engine.cpp
  run/hedge_summary.cpp
  run/known_answers.cpp
  run/projection.cpp
  run/run.cpp
  run/runner.cpp
  run/sampling.cpp
  run/scenarios.cpp
  run/selftest.cpp
  run/strategies.cpp
  run/traces.cpp
  run/valuation.cpp
  run/workloads.cpp
  solve/readout.cpp
  solve/regression.cpp
  tree/hedge.cpp
  tree/read_tree.cpp
  tree/solution.cpp
  tree/survival.cpp
  whole_file.cpp)
add_library(lifehedge::lifehedge ALIAS lifehedge)
target_include_directories(lifehedge PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(lifehedge PUBLIC cxx_std_20)
target_link_libraries(lifehedge PRIVATE
  lifehedge_options lifehedge_kernels fmt::fmt Iconv::Iconv lifehedge::nlopt lifehedge::xxhash
  lifehedge::zip pugixml::pugixml TBB::tbb yaml-cpp::yaml-cpp
  "$<BUILD_INTERFACE:Boost::headers;Eigen3::Eigen;nlohmann_json::nlohmann_json>")
target_compile_definitions(lifehedge PRIVATE LIFEHEDGE_VERSION="${PROJECT_VERSION}")
compile_by_folder(lifehedge)

include(EmbedExamples)
embed_examples(${CMAKE_CURRENT_BINARY_DIR}/examples.cpp)
add_library(lifehedge_commands STATIC
  cli/commands.cpp cli/interruption.cpp cli/progress_bar.cpp cli/sweep.cpp
   ${CMAKE_CURRENT_BINARY_DIR}/examples.cpp)
target_link_libraries(lifehedge_commands PUBLIC lifehedge PRIVATE lifehedge_options fmt::fmt)
compile_by_folder(lifehedge_commands)

add_executable(lifehedge_program cli/bench.cpp cli/calibrate.cpp cli/main.cpp)
compile_by_folder(lifehedge_program)
set_target_properties(lifehedge_program PROPERTIES OUTPUT_NAME lifehedge)
target_link_libraries(lifehedge_program PRIVATE lifehedge_commands lifehedge_options CLI11::CLI11
  fmt::fmt)

if(LIFEHEDGE_MPI AND MPI_CXX_FOUND)
  target_sources(lifehedge_program PRIVATE ranks/ranks.cpp)
  target_link_libraries(lifehedge_program PRIVATE MPI::MPI_CXX)
else()
  target_sources(lifehedge_program PRIVATE ranks/absent.cpp)
endif()
