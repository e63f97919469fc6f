#include "text/signatures.hpp"

#include <fmt/core.h>

#include <initializer_list>

#include "takens/error.hpp"

namespace takens::text {

void refuse_known_formats(const std::string& name, std::string_view bytes) {
  using namespace std::string_view_literals;
  const auto refuse_at = [&](std::size_t offset, std::initializer_list<std::string_view> marks,
                             std::string_view format, std::string_view way_in) {
    for (const std::string_view mark : marks) {
      if (bytes.size() > offset && bytes.substr(offset).starts_with(mark))
        throw InputError(fmt::format("{}: this is {}; {}", name, format, way_in));
    }
  };
  constexpr std::string_view with_savetxt = "write it as CSV with numpy.savetxt and a header";
  // A zip archive has the name of its first member at this offset.
  constexpr std::size_t first_member = 30;
  if (bytes.starts_with("PK\x03\x04") &&
      bytes.substr(0, first_member + 100).find(".npy") != std::string_view::npos) {
    refuse_at(0, {"PK"}, "a NumPy archive (.npz)", with_savetxt);
  }
  refuse_at(0, {"PK\x03\x04"}, "a workbook or zip archive", "save the data as CSV");
  refuse_at(0, {"\xD0\xCF\x11\xE0"}, "an Excel workbook", "save the data as CSV");
  refuse_at(0, {"\x93NUMPY"}, "a NumPy array", with_savetxt);
  refuse_at(0, {"\x89HDF"}, "an HDF5 or netCDF file",
            "export the data as CSV, as with h5py or xarray's to_dataframe().to_csv()");
  refuse_at(0, {"CDF\x01", "CDF\x02"}, "a netCDF file",
            "export the data as CSV with xarray's to_dataframe().to_csv()");
  refuse_at(0, {"PAR1\x15"}, "a Parquet file",
            "export the data as CSV with pandas.read_parquet(FILE).to_csv()");
  refuse_at(0, {"ARROW1\0"sv}, "an Arrow or Feather file",
            "export the data as CSV with pandas.read_feather(FILE).to_csv()");
  refuse_at(0, {"SQLite format 3\0"sv}, "an SQLite database",
            "export one run as CSV; in QCoDeS, with dataset.export(\"csv\")");
  refuse_at(0, {"MATLAB 5.0 MAT-file", "MATLAB 7.3 MAT-file"}, "a MATLAB file (.mat)",
            "write the data as CSV with writetable, or load them with scipy.io.loadmat");
  // Protocols 2 to 5 state their number, and the older ones open a dict or list.
  refuse_at(0, {"\x80\x02", "\x80\x03", "\x80\x04", "\x80\x05", "(dp0\n", "(lp0\n"},
            "a Python pickle, which only Python can load",
            "load it there, and write the data as CSV with pandas, or as JSON with json.dump");
  refuse_at(
      0, {"\"PrimitiveResult(", "[\"SamplerPubResult(", "[\"PubResult(", "[\"EstimatorPubResult("},
      "only the description of a result of Qiskit, without its data",
      "save it with json.dump(list(result), file, cls=RuntimeEncoder)");
  refuse_at(0, {"OPENQASM 2", "OPENQASM 3"}, "a circuit in OpenQASM",
            "run it, and give the counts that it returns");
  const auto unpack_with = [](std::string_view program) {
    return fmt::format("unpack it with {} -d, or compress it with gzip instead", program);
  };
  refuse_at(4, {"1AY&SY"}, "compressed with bzip2", unpack_with("bzip2"));
  refuse_at(0, {"\xFD\x37zXZ"}, "compressed with xz", unpack_with("xz"));
  refuse_at(0, {"\x28\xB5\x2F\xFD"}, "compressed with Zstandard", unpack_with("zstd"));
  constexpr std::size_t tar_mark = 257;
  refuse_at(tar_mark, {"ustar\0"sv, "ustar  \0"sv}, "a tar archive",
            "unpack it with tar -xf, and name the files");
}

}  // namespace takens::text
