// Ticks the example book on its fit. While that refuses the market, the command prices it exactly and
// makes a new fit, which is then swapped in. Run it from the repository's root, with `bermudan` on the path.

#include <bermudan.hpp>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <future>
#include <sstream>

namespace fs = std::filesystem;

bermudan::Fit load(const fs::path &path) {
    std::ifstream file(path, std::ios::binary);
    const std::string bytes(std::istreambuf_iterator<char>(file), {});
    return bermudan::Fit(bytes.data(), bytes.size());
}

bool is_rate(const std::string &input) { return input.find('x') == std::string::npos; }

// Runs the command on the example book, with the par rates of `quotes`. Its files go to `folder`.
void run(const std::string &command, const std::vector<std::string> &inputs,
         const std::vector<double> &quotes, const fs::path &folder) {
    fs::create_directories(folder);
    std::ofstream curve(folder / "curve.csv");
    curve.precision(17);
    curve << "tenor,par_rate\n";
    for (std::size_t k = 0; is_rate(inputs[k]); k++) curve << inputs[k] << ',' << quotes[k] << '\n';
    curve.close();
    std::ostringstream call;
    call << "bermudan " << command << " --trades examples/sofr/trades.csv --vols examples/sofr/cube.csv"
         << " --index SOFR --date 2026-06-15 --format csv --curve " << folder / "curve.csv" << " > " << folder / "out.csv";
    if (std::system(call.str().c_str()) != 0) throw std::runtime_error("failed: " + call.str());
}

// An engine would call its own slower pricer here.
double exact_price(const std::vector<std::string> &inputs, const std::vector<double> &quotes, const fs::path &folder) {
    run("price --engine exact", inputs, quotes, folder);
    std::ifstream rows(folder / "out.csv");
    std::string row;
    std::getline(rows, row);
    double total = 0;
    while (std::getline(rows, row)) total += std::stod(row.substr(row.find(',') + 1));
    return total;
}

int main() {
    const fs::path folder = "target/fit_ticks", next_file = folder / "next.fit";
    bermudan::Fit fit = load("weights/sofr.fit");
    const std::vector<std::string> inputs = fit.inputs();
    std::vector<double> quotes = fit.quotes(), buckets(quotes.size());
    std::future<bermudan::Fit> next_fit;

    for (int moved = 0; moved < 100;) {
        // This stands in for a feed: rates rise by 20 bp a tick, and then pause for the new fit.
        if (next_fit.valid() && next_fit.wait_for(std::chrono::milliseconds(500)) == std::future_status::ready)
            fit = next_fit.get();
        if (!next_fit.valid()) {
            for (std::size_t k = 0; is_rate(inputs[k]); k++) quotes[k] += 0.002;
            moved += 20;
        }

        if (const auto price = fit.price(quotes, buckets)) {
            std::printf("+%d bp: %.0f, with %.0f on %s, from the fit\n", moved, *price, buckets[8], inputs[8].c_str());
            continue;
        }
        if (!next_fit.valid()) {
            std::puts(fit.refusal(quotes).c_str());
            next_fit = std::async(std::launch::async, [=] {
                run("fit --out " + next_file.string(), inputs, quotes, folder);
                return load(next_file);
            });
        }
        std::printf("+%d bp: %.0f, from the exact pricer\n", moved, exact_price(inputs, quotes, folder / "exact"));
    }
}
