// The extension module `lifehedge._native`. It passes arguments and data frames to `run_command`,
// and its output back. lifehedge/_native.pyi has the Python signatures.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <atomic>
#include <lifehedge/lifehedge.hpp>
#include <mutex>
#include <system_error>

namespace lifehedge::python {
namespace {

namespace nb = nanobind;

template <class T>
using Array = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

/// Users' files may hold bytes that are not UTF-8.
nb::str text_of(std::string_view text) {
  // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): the size goes with it
  return nb::steal<nb::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

std::string bytes_of(const nb::bytes& bytes) {
  return {bytes.c_str(), bytes.size()};
}

std::vector<std::string> arguments_of(const std::vector<nb::bytes>& arguments) {
  std::vector<std::string> texts;
  texts.reserve(arguments.size());
  for (const nb::bytes& argument : arguments) texts.push_back(bytes_of(argument));
  return texts;
}

nb::object input_error() {
  return nb::module_::import_("lifehedge._errors").attr("InputError");
}

/// A frame that Python fills column by column.
struct Frame {
  std::shared_ptr<DataFrame> data = std::make_shared<DataFrame>();

  void add(DataFrame::Column column, bool is_index) const {
    if (is_index) {
      data->index = std::move(column);
    } else {
      data->columns.push_back(std::move(column));
    }
  }
};

template <class Number>
void add_numbers(Frame& frame, const std::string& name, const Array<Number>& values,
                 bool is_index) {
  frame.add({name, std::vector(values.data(), values.data() + values.size())}, is_index);
}

/// Takes text as Arrow lays it out: all the bytes, and where each cell begins and the last one
/// ends.
void add_text(Frame& frame, const std::string& name, const Array<std::int64_t>& offsets,
              const Array<std::uint8_t>& bytes, bool is_index) {
  const std::string_view all(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  std::vector<std::string> cells;
  cells.reserve(offsets.size());
  for (std::size_t n = 1; n < offsets.size(); ++n)
    cells.emplace_back(all.substr(offsets(n - 1), offsets(n) - offsets(n - 1)));
  frame.add({name, std::move(cells)}, is_index);
}

/// The function must outlive the finder, which holds no reference and so may be copied without the
/// GIL.
FrameFinder finder_of(nb::handle find) {
  return [find](const std::filesystem::path& file) -> std::shared_ptr<const DataFrame> {
    const nb::gil_scoped_acquire gil;
    try {
      const nb::object found = find(nb::bytes(file.native().data(), file.native().size()));
      return found.is_none() ? nullptr : nb::cast<const Frame&>(found).data;
    } catch (const nb::python_error& error) {
      if (!error.matches(input_error())) throw;
      throw InputError(nb::str(error.value()).c_str());
    }
  };
}

/// Shared by a run and the thread that watches it, so that the run never waits for the GIL.
class Progress {
 public:
  void report(std::string_view stage, double done) {
    if (is_stopped_) throw std::runtime_error("interrupted");
    const std::scoped_lock lock(mutex_);
    latest_ = {std::string(stage), done};
  }
  std::pair<std::string, double> latest() {
    const std::scoped_lock lock(mutex_);
    return latest_;
  }
  void stop() { is_stopped_ = true; }

 private:
  std::atomic<bool> is_stopped_ = false;
  std::mutex mutex_;
  std::pair<std::string, double> latest_;
};

template <class Work>
auto without_gil(const Work& work) {
  const nb::gil_scoped_release release;
  return work();
}

CommandOutput run(const std::vector<nb::bytes>& arguments, const std::optional<nb::bytes>& yaml,
                  const nb::callable& find, Progress& progress, bool over_time) {
  const std::vector<std::string> texts = arguments_of(arguments);
  const CommandInputs inputs{
      yaml ? std::optional(bytes_of(*yaml)) : std::nullopt, finder_of(find),
      [&](std::string_view stage, double done) { progress.report(stage, done); }, over_time};
  return without_gil([&] { return run_command(texts, inputs); });
}

nb::list values_of(const std::vector<std::string>& texts) {
  nb::list cells;
  for (const std::string& text : texts) cells.append(text_of(text));
  return cells;
}

template <class Number>
nb::object values_of(const std::vector<Number>& numbers) {
  return nb::cast(nb::ndarray<nb::numpy, const Number>(numbers.data(), {numbers.size()}),
                  nb::rv_policy::copy);
}

nb::dict tables_of(const CommandOutput& output) {
  nb::dict tables;
  for (const DataFrame& frame :
       output.tables ? without_gil(output.tables) : std::vector<DataFrame>()) {
    nb::list columns;
    for (const auto& [name, values] : frame.columns)
      columns.append(nb::make_tuple(
          text_of(name),
          std::visit([](const auto& all) -> nb::object { return values_of(all); }, values)));
    tables[text_of(frame.name)] = columns;
  }
  return tables;
}

using Files = std::vector<std::pair<std::string, nb::bytes>>;

Files files_of(const CommandOutput& output) {
  Files files;
  for (const auto& [name, content] :
       output.files ? without_gil(output.files) : std::vector<OutputFile>())
    files.emplace_back(name, nb::bytes(content.data(), content.size()));
  return files;
}

nb::list write(const nb::bytes& folder, const Files& files, const std::vector<nb::bytes>& inputs) {
  std::vector<OutputFile> own;
  for (const auto& [name, content] : files) own.push_back({name, bytes_of(content)});
  const std::vector<std::string> read = arguments_of(inputs);
  return values_of(without_gil([&, path = bytes_of(folder)] {
    return write_files(path, std::move(own), {read.begin(), read.end()});
  }));
}

auto form(std::function<std::string()> CommandOutput::*member) {
  return [member](const CommandOutput& output) -> nb::object {
    if (!(output.*member)) return nb::none();
    return text_of(without_gil(output.*member));
  };
}

void translate(const std::exception_ptr& fault, void* /*payload*/) {
  try {
    std::rethrow_exception(fault);
  } catch (const InputError& error) {
    PyErr_SetObject(input_error().ptr(), text_of(error.what()).ptr());
  } catch (const std::system_error& error) {
    PyErr_SetObject(PyExc_OSError,
                    nb::make_tuple(error.code().value(), text_of(error.what())).ptr());
  }
}

void define(nb::module_& module) {
  nb::register_exception_translator(translate);
  nb::set_leak_warnings(false);
  module.attr("version") = version();

  nb::class_<Frame>(module, "Frame")
      .def("__init__",
           [](Frame* frame, const std::string& name) { (new (frame) Frame())->data->name = name; })
      .def("add_floats", add_numbers<double>)
      .def("add_integers", add_numbers<std::int64_t>)
      .def("add_text", add_text);

  nb::class_<Progress>(module, "Progress")
      .def(nb::init())
      .def("latest", &Progress::latest)
      .def("stop", &Progress::stop);

  nb::class_<CommandOutput>(module, "Output")
      .def("warnings", [](const CommandOutput& output) { return values_of(output.warnings); })
      .def("summary", form(&CommandOutput::summary))
      .def("json", form(&CommandOutput::json))
      .def("brief_json", form(&CommandOutput::brief_json))
      .def("report", form(&CommandOutput::report))
      .def("tables", tables_of)
      .def("files", files_of)
      .def("inputs", [](const CommandOutput& output) {
        std::vector<nb::bytes> inputs;
        inputs.reserve(output.inputs.size());
        for (const std::filesystem::path& input : output.inputs)
          inputs.emplace_back(input.native().data(), input.native().size());
        return inputs;
      });

  module.def("write_files", write);
  module.def("run", run, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
  module.def("run_program", [](const std::vector<nb::bytes>& arguments, const nb::callable& find) {
    return without_gil([texts = arguments_of(arguments), finder = finder_of(find)] {
      return run_program(texts, finder);
    });
  });
}

}  // namespace
}  // namespace lifehedge::python

// NOLINTNEXTLINE: nanobind's macro
NB_MODULE(_native, module) {
  lifehedge::python::define(module);
}
