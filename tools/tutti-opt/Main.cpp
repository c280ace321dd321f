// tutti-opt: reads IR, runs the passes that are named, and prints it.
#include "ir/analysis/Estimates.h"
#include "ir/core/Verifier.h"
#include "ir/passes/Specialiser.h"
#include "ir/text/Text.h"
#include "runtime/files/TextReader.h"
#include "runtime/support/Stack.h"

#include <boost/program_options.hpp>

#include <iostream>

namespace tutti {

namespace po = boost::program_options;

static Result<std::string> transform(const std::string &path,
                                     const std::vector<const ir::Pass *> &passes, bool runsAll) {
  ir::Module module = TRY(ir::parseModule(TRY(readTextFile(path))));
  ir::TableStatistics guesses;
  ir::PassContext context{guesses};
  ir::PipelineOptions options{.verifiesEachPass = true};
  std::vector<const ir::Function *> functions;
  for (ir::Function &function : module.functions) {
    TRY(verify(function));
    for (const ir::Pass *pass : passes)
      TRY(runPass(*pass, function, context, options));
    if (runsAll)
      TRY(optimise(function, context, options));
    functions.push_back(&function);
  }
  return print(functions);
}

static int run(int count, char **arguments) {
  std::string path;
  std::vector<std::string> names;
  po::options_description options("Options");
  options.add_options()("pass", po::value(&names)->value_name("NAME"),
                        "run this pass; may be repeated");
  options.add_options()("optimise,O", "then run the whole pipeline");
  options.add_options()("input", po::value(&path)->value_name("FILE")->default_value("-"),
                        "the IR to read");
  options.add_options()("help,h", "show this help");
  po::variables_map given;
  try {
    store(po::command_line_parser(count, arguments)
              .options(options)
              .positional(po::positional_options_description().add("input", 1))
              .run(),
          given);
    notify(given);
  } catch (const po::error &problem) {
    std::cerr << "tutti-opt: " << problem.what() << '\n';
    return 2;
  }
  if (given.contains("help")) {
    std::cout << "Usage: tutti-opt [FILE] [--pass=NAME]...\n\nReads IR, verifies it after each "
                 "pass, and prints it.\n\n"
              << options << "\nPasses:\n";
    for (const ir::Pass &pass : ir::allPasses())
      std::cout << fmt::format("  {:20}{}\n", pass.name, pass.summary);
    return 0;
  }

  std::vector<const ir::Pass *> passes;
  for (const std::string &name : names) {
    if (!passes.emplace_back(ir::findPass(name))) {
      std::cerr << "tutti-opt: there is no pass '" << name << "'; --help lists them\n";
      return 2;
    }
  }
  Result<std::string> text = transform(path, passes, given.contains("optimise"));
  if (text)
    std::cout << *text;
  else
    std::cerr << fmt::format("{}: error: {} [{}]\n", path, text.error().message,
                             text.error().state);
  return text ? 0 : 1;
}

} // namespace tutti

int main(int count, char **arguments) {
  int status = 0;
  tutti::runOnLargeStack([&] { status = tutti::run(count, arguments); });
  return status;
}
