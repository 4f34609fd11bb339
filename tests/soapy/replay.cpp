// A SoapySDR driver for the tests: a radio that hears one recording, in real time.
//
//   file=PATH     cf32 at 250 kS/s, centred on 406.05 MHz, played in a loop
//   log=PATH      receives a line for each setting, and when the radio closes
//   crystal=PPM   how fast the radio's oscillator runs
//   lead=RAD      how far each of its three channels leads the one before
//   overflow=S    at S seconds, loses 0.3 s and reports an overflow
//   timeout=S     at S seconds, times out once and loses nothing
//   unplug=S      at S seconds, fails, and cannot be opened for 0.8 s
//   mute=S        from S seconds, times out until it is reopened
//   silent=S      from S seconds, gives no samples at once, as an unplugged Airspy does
//   pace=SHARE    sends this share of the samples due, in buffers of 128 ms
//
// It also stands in for the other drivers that REPLAY_DRIVERS names, with their traits.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdlib>
#include <fstream>
#include <map>
#include <optional>
#include <random>
#include <stdexcept>
#include <thread>

namespace {

using Sample = std::complex<float>;
using Seconds = std::chrono::duration<double>;
using Clock = std::chrono::steady_clock;

constexpr double RATE_HZ = 250e3;
constexpr double RECORDING_CENTER_HZ = 406.05e6;
constexpr double OVERFLOW_S = 0.3;
constexpr double UNPLUGGED_S = 0.8;
constexpr double BUFFER_S = 0.128;
constexpr size_t PACKET_SAMPLES = 1020;

struct Traits {
    std::vector<std::pair<std::string, SoapySDR::Range>> amplifiers;
    bool hasAutomaticGain = true;
    double highestHz = 2e9;
    std::string format = SOAPY_SDR_CF32;
    double fullScale = 1;
};

const std::map<std::string, Traits> DRIVERS = {
    {"replay", {}},
    {"audio", {}},
    {"airspyhf", {{}, true, 260e6}},
    {"airspy",
     {{{"LNA", {0, 15}}, {"MIX", {0, 15}}, {"VGA", {0, 15}}}, true, 2e9, SOAPY_SDR_CS16, 32767}},
    {"sdrplay", {{{"IFGR", {20, 59}}, {"RFGR", {0, 9}}}, true, 2e9, SOAPY_SDR_CS16, 32767}},
    {"hackrf",
     {{{"LNA", {0, 40}}, {"AMP", {0, 14}}, {"VGA", {0, 62}}}, false, 6e9, SOAPY_SDR_CS8, 128}},
    {"plutosdr", {{{"PGA", {0, 73}}}, false, 4e9, SOAPY_SDR_CS16, 2048}},
};

// The air goes on while the radio is closed, so these outlive a device.
std::optional<Clock::time_point> firstStarted;
double absentUntilS = 0;

double airTimeS() { return firstStarted ? Seconds(Clock::now() - *firstStarted).count() : 0; }

class Replay : public SoapySDR::Device {
  public:
    explicit Replay(const SoapySDR::Kwargs &given)
        : args(given), traits(DRIVERS.at(args["driver"])) {
        std::ifstream file(args["file"], std::ios::binary | std::ios::ate);
        if (!file || airTimeS() < absentUntilS) throw std::runtime_error("no such radio");
        recording.resize(static_cast<size_t>(file.tellg()) / sizeof(Sample));
        file.seekg(0).read(reinterpret_cast<char *>(recording.data()),
                           static_cast<std::streamsize>(recording.size() * sizeof(Sample)));
        log.open(args["log"], std::ios::app);
    }
    ~Replay() override { log << "closed" << std::endl; }

    size_t getNumChannels(int direction) const override {
        return direction == SOAPY_SDR_RX ? 3 : 0;
    }

    std::vector<std::string> listAntennas(int, size_t) const override { return {"A", "B"}; }
    void setAntenna(int, size_t, const std::string &name) override {
        log << "antenna " << name << std::endl;
    }

    bool hasGainMode(int, size_t) const override { return traits.hasAutomaticGain; }
    void setGainMode(int, size_t, bool automatic) override {
        log << "automatic " << automatic << std::endl;
    }
    SoapySDR::Range getGainRange(int direction, size_t channel) const override {
        if (traits.amplifiers.empty()) return {0, 50};
        return Device::getGainRange(direction, channel);
    }
    void setGain(int direction, size_t channel, double db) override {
        if (!traits.amplifiers.empty()) return Device::setGain(direction, channel, db);
        log << "gain " << db << std::endl;
    }
    std::vector<std::string> listGains(int, size_t) const override {
        std::vector<std::string> names;
        for (const auto &amplifier : traits.amplifiers)
            names.push_back(amplifier.first);
        return names;
    }
    SoapySDR::Range getGainRange(int, size_t, const std::string &name) const override {
        return std::map(traits.amplifiers.begin(), traits.amplifiers.end()).at(name);
    }
    void setGain(int, size_t, const std::string &name, double db) override {
        log << name << ' ' << (gains[name] = db) << std::endl;
    }
    double getGain(int, size_t, const std::string &name) const override { return gains.at(name); }

    void writeSetting(const std::string &key, const std::string &value) override {
        log << key << ' ' << value << std::endl;
    }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override {
        return {{1e6, traits.highestHz}};
    }
    std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        fullScale = traits.fullScale;
        return traits.format;
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override {
        return {{RATE_HZ, RATE_HZ}};
    }
    double getSampleRate(int, size_t) const override { return RATE_HZ; }

    void setFrequency(int, size_t, double hz, const SoapySDR::Kwargs &) override { tunedHz = hz; }
    double getFrequency(int, size_t) const override { return tunedHz; }

    SoapySDR::Stream *setupStream(int direction, const std::string &format,
                                  const std::vector<size_t> &channels,
                                  const SoapySDR::Kwargs &) override {
        if (direction != SOAPY_SDR_RX || format != traits.format) {
            throw std::runtime_error("this radio only receives, in its own format");
        }
        elements = channels.size();
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }

    int activateStream(SoapySDR::Stream *, int, long long, size_t) override {
        openedS = airTimeS();
        if (!firstStarted) firstStarted = Clock::now();
        position = static_cast<size_t>(openedS * RATE_HZ);
        return 0;
    }
    int deactivateStream(SoapySDR::Stream *, int, long long) override { return 0; }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t room, int &, long long &,
                   long timeoutUs) override {
        if (isDue("unplug")) {
            absentUntilS = number("unplug") + UNPLUGGED_S;
            return SOAPY_SDR_STREAM_ERROR;
        }
        if (isDue("silent")) {
            log << "read" << std::endl;
            return 0;
        }
        if (args.count("pace") && isBufferLate(timeoutUs)) return SOAPY_SDR_TIMEOUT;
        if (isDue("mute") || (isDue("timeout") && args.erase("timeout"))) {
            std::this_thread::sleep_for(std::chrono::microseconds(timeoutUs));
            return SOAPY_SDR_TIMEOUT;
        }
        if (isDue("overflow") && args.erase("overflow")) {
            advance(static_cast<size_t>(OVERFLOW_S * RATE_HZ));
            return SOAPY_SDR_OVERFLOW;
        }
        const size_t count = std::min(room, PACKET_SAMPLES);
        const double shiftHz = RECORDING_CENTER_HZ - tunedHz * (1 + 1e-6 * number("crystal"));
        for (size_t index = 0; index < count; ++index) {
            const size_t at = position + index;
            const Sample turn(std::polar(1.0, 2 * M_PI * shiftHz * secondsAt(at)));
            for (size_t element = 0; element < elements; ++element) {
                const Sample lead(std::polar(1.0, static_cast<double>(element) * number("lead")));
                const Sample noise(gaussian(random), gaussian(random));
                store(buffers[element], index,
                      recording[at % recording.size()] * turn * lead + noise);
            }
        }
        advance(count);
        return static_cast<int>(count);
    }

  private:
    static double secondsAt(size_t sample) { return static_cast<double>(sample) / RATE_HZ; }

    double number(const std::string &key) const {
        return args.count(key) ? std::stod(args.at(key)) : 0;
    }

    void store(void *buffer, size_t index, Sample sample) const {
        const Sample scaled = sample * static_cast<float>(traits.fullScale);
        const auto put = [&](auto *values) {
            using Value = std::remove_pointer_t<decltype(values)>;
            values[2 * index] = static_cast<Value>(scaled.real());
            values[2 * index + 1] = static_cast<Value>(scaled.imag());
        };
        if (traits.format == SOAPY_SDR_CS8) return put(static_cast<int8_t *>(buffer));
        if (traits.format == SOAPY_SDR_CS16) return put(static_cast<int16_t *>(buffer));
        put(static_cast<float *>(buffer));
    }

    // Waits for the buffer that holds the next sample, but no longer than the time-out.
    bool isBufferLate(long timeoutUs) const {
        const double dueS =
            BUFFER_S * std::ceil(secondsAt(position + 1) / number("pace") / BUFFER_S);
        const double waitS = dueS - airTimeS(), timeoutS = 1e-6 * static_cast<double>(timeoutUs);
        std::this_thread::sleep_for(Seconds(std::min(waitS, timeoutS)));
        return waitS > timeoutS;
    }

    // A fault strikes only the device that was open at its time.
    bool isDue(const std::string &fault) const {
        return args.count(fault) && openedS <= number(fault) &&
               number(fault) <= secondsAt(position);
    }

    void advance(size_t samples) {
        position += samples;
        std::this_thread::sleep_for(Seconds(secondsAt(position) - airTimeS()));
    }

    SoapySDR::Kwargs args;
    const Traits &traits;
    std::map<std::string, double> gains;
    std::vector<Sample> recording;
    std::ofstream log;
    double tunedHz = 0;
    double openedS = 0;
    size_t position = 0;
    size_t elements = 1;
    std::minstd_rand random;
    std::normal_distribution<float> gaussian{0, 0.01f};
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &) {
    return {{{"label", "Replayed recording"}, {"serial", "406"}}};
}

SoapySDR::Device *make(const SoapySDR::Kwargs &args) { return new Replay(args); }

const bool isRegistered = [] {
    const char *named = std::getenv("REPLAY_DRIVERS");
    const std::string wanted = "," + std::string(named ? named : "replay") + ",";
    for (const auto &[name, traits] : DRIVERS) {
        if (wanted.find("," + name + ",") == std::string::npos) continue;
        new SoapySDR::Registry(name, &find, &make, SOAPY_SDR_ABI_VERSION);
    }
    return true;
}();

} // namespace
