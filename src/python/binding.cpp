// moveseg._core: the C++ library as it is, without the GIL. moveseg/*.py makes it feel like Python.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "moveseg/evaluate.h"
#include "sources/image_file.h"

namespace moveseg {
namespace {

namespace nb = nanobind;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;
template <size_t kAxes>
using Bytes = nb::ndarray<const uint8_t, nb::ndim<kAxes>, nb::c_contig, nb::device::cpu>;
using Array = nb::ndarray<nb::numpy, uint8_t>;

// A message may hold a file name in any encoding.
nb::object text_of(const std::string& text) {
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "backslashreplace"));
}

void raise_in_python(const std::exception_ptr& thrown, void* /*payload*/) try {
  std::rethrow_exception(thrown);
} catch (const UsageError& error) {
  PyErr_SetObject(PyExc_ValueError, text_of(error.what()).ptr());
} catch (const UnreadableImage& error) {
  PyErr_SetObject(PyExc_OSError, text_of(error.what()).ptr());
} catch (const Error& error) {
  PyErr_SetObject(PyExc_RuntimeError, text_of(error.what()).ptr());
}

void log_in_python(const std::string& warning) {
  const nb::gil_scoped_acquire locked;
  nb::module_::import_("logging").attr("getLogger")("moveseg").attr("warning")("%s", text_of(warning));
}

Mask mask_of(const Bytes<2>& array) {
  return {static_cast<int>(array.shape(1)),
          static_cast<int>(array.shape(0)),
          {array.data(), array.data() + array.size()}};
}

void bind_values(nb::module_& module) {
  const auto side = [](int length) { return static_cast<size_t>(length); };
  nb::class_<Mask>(module, "Mask").def_prop_ro("pixels", [=](Mask& mask) {
    return Array(mask.pixels.data(), {side(mask.height), side(mask.width)});
  });
  nb::class_<Cutout>(module, "Cutout").def_prop_ro("pixels", [=](Cutout& cutout) {
    return Array(cutout.pixels.data(), {side(cutout.height), side(cutout.width), 4});
  });
  nb::class_<SegmentedObject>(module, "Object")
      .def_ro("x", &SegmentedObject::x)
      .def_ro("y", &SegmentedObject::y)
      .def_ro("score", &SegmentedObject::score)
      .def_ro("mask", &SegmentedObject::mask);
  nb::class_<ScoreSheet>(module, "ScoreSheet")
      .def_ro("images", &ScoreSheet::images)
      .def_ro("values", &ScoreSheet::values)
      .def_prop_ro("warnings", [](const ScoreSheet& sheet) {
        nb::list texts;
        for (const auto& warning : sheet.warnings) texts.append(text_of(warning));
        return texts;
      });
  nb::class_<Image>(module, "Image")
      .def_static("read", &Image::read, Unlocked())
      .def_static(
          "decode",
          [](const Bytes<1>& file) {
            return Image::decode({reinterpret_cast<const char*>(file.data()), file.size()});
          },
          Unlocked())
      .def_static(
          "from_pixels",
          [](const Bytes<3>& array) {
            return Image::from_pixels(array.data(), static_cast<int>(array.shape(1)),
                                      static_cast<int>(array.shape(0)), static_cast<int>(array.shape(2)));
          },
          Unlocked())
      .def_prop_ro("width", &Image::width)
      .def_prop_ro("height", &Image::height);
}

void bind_work(nb::module_& module) {
  using Text = const std::string&;
  nb::class_<Segmenter>(module, "Segmenter")
      .def("segment", nb::overload_cast<const Image&>(&Segmenter::segment, nb::const_), Unlocked())
      .def("objects", nb::overload_cast<const Image&, double>(&Segmenter::objects, nb::const_), Unlocked())
      .def("cutout", &Segmenter::cutout, Unlocked())
      .def("identity", &Segmenter::identity);
  module.def(
      "load",
      [](const fs::path& model, const fs::path& encoder_weights, Text device, Text refine, int size,
         int threads, const std::vector<std::string>& skip) {
        return Segmenter({model, encoder_weights, device, refine, size, threads}, skip);
      },
      Unlocked());
  nb::class_<MaskFormats>(module, "MaskFormats").def(nb::init<std::string, std::string>());
  module.def(
      "evaluate",
      [](const Segmenter& model, const fs::path& truth, const MaskFormats& formats) {
        return evaluate(model, truth, formats);
      },
      Unlocked());
  module.def(
      "evaluate",
      [](const fs::path& files, const fs::path& truth, const MaskFormats& formats) {
        return evaluate(files, truth, formats);
      },
      Unlocked());
  nb::class_<MaskScorer>(module, "MaskScorer")
      .def(nb::init<>())
      .def(
          "add",
          [](MaskScorer& scorer, const Bytes<2>& prediction, const Bytes<2>& truth,
             const MaskFormats& formats) { scorer.add(mask_of(prediction), mask_of(truth), formats); },
          Unlocked())
      .def("scores", &MaskScorer::scores);
}

}  // namespace
}  // namespace moveseg

// NOLINTNEXTLINE: the macro's own code.
NB_MODULE(_core, module) {
  nanobind::register_exception_translator(moveseg::raise_in_python);
  moveseg::set_warning_handler(moveseg::log_in_python);
  moveseg::bind_values(module);
  moveseg::bind_work(module);
}
