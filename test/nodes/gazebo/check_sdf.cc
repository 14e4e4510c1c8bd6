// Loads a world as Gazebo does, and prints what libsdformat objects to.

#include <iostream>

#include <sdf/sdf.hh>

int main(int, char **argv) {
  sdf::ParserConfig config;
  config.SetWarningsPolicy(sdf::EnforcementPolicy::ERR);
  config.SetUnrecognizedElementsPolicy(sdf::EnforcementPolicy::ERR);
  config.SetDeprecatedElementsPolicy(sdf::EnforcementPolicy::ERR);
  sdf::Root root;
  const sdf::Errors errors = root.Load(argv[1], config);
  for (const auto &error : errors) std::cout << error << '\n';
  return errors.empty() && root.WorldCount() == 1 ? 0 : 1;
}
