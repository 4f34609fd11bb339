// A stand-in for librtlsdr: dongles that hear one recording, in real time. Debian's own SoapyRTLSDR
// and rtl_tcp run over it. It is set up by the environment:
//
//   DONGLE_AIR      cf32 at the rate that will be set, centred on 406.05 MHz, played in a loop;
//                   or a .cu8 file, which is played as it is
//   DONGLE_LOG      receives a line for each setting
//   DONGLE_COUNT    how many there are, all with one serial number
//   DONGLE_PRODUCT  what they call themselves
//   DONGLE_TUNER    the tuner's number: 1 for an E4000, or by default 5 for an R820T
//   DONGLE_CRYSTAL  how fast the crystal runs, in ppm
//   DONGLE_FAULT    denied, busy, or gone once it is open

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <random>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr double AIR_CENTER_HZ = 406.05e6;
// The recording has its own level at this gain, which is also the automatic one.
constexpr int NOMINAL_GAIN = 400;
constexpr float NOISE_STEPS = 4;
// As libusb numbers them.
constexpr int NO_ACCESS = -3, NO_DEVICE = -4, BUSY = -6;
constexpr int GAINS[] = {0, 9, 14, 27, 77, 125, 197, 254, 297, 338, 402, 445, 496};

std::string setting(const char *name, const char *usual) {
    const char *value = std::getenv((std::string("DONGLE_") + name).c_str());
    return value ? value : usual;
}

int note(const char *what, long value) {
    std::ofstream(setting("LOG", "/dev/null"), std::ios::app) << what << ' ' << value << '\n';
    return 0;
}

struct Dongle {
    std::atomic<uint32_t> rateHz{2048000}, dialHz{100000000};
    std::atomic<int> ppm{0}, gain{0};
    std::atomic<bool> isManual{false}, isCancelled{false};
    std::minstd_rand random;

    void hear(const std::vector<char> &air, size_t position, std::vector<unsigned char> &out) {
        const double error = 1e-6 * (std::stod(setting("CRYSTAL", "0")) - ppm);
        const double step = 2 * M_PI * (AIR_CENTER_HZ - dialHz * (1 + error)) / rateHz;
        const auto level =
            static_cast<float>(std::pow(10, isManual ? (gain - NOMINAL_GAIN) / 200.0 : 0));
        const auto *samples = reinterpret_cast<const std::complex<float> *>(air.data());
        const auto stride = std::polar(1.0, step);
        auto turn = std::polar(1.0, step * static_cast<double>(position));
        std::uniform_real_distribution<float> noise(-1.73f * NOISE_STEPS, 1.73f * NOISE_STEPS);
        const auto byte = [&](float value) {
            const float steps = 128 + level * (32 * value + noise(random));
            return static_cast<unsigned char>(std::clamp(steps, 0.0f, 255.0f));
        };
        for (size_t at = 0; at < out.size() / 2; ++at, turn *= stride) {
            const auto sample =
                samples[(position + at) % (air.size() / 8)] * std::complex<float>(turn);
            out[2 * at] = byte(sample.real());
            out[2 * at + 1] = byte(sample.imag());
        }
    }
};

} // namespace

extern "C" {

uint32_t rtlsdr_get_device_count() {
    return static_cast<uint32_t>(std::stoi(setting("COUNT", "1")));
}
const char *rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U OEM"; }
int rtlsdr_get_index_by_serial(const char *) { return 0; }

int rtlsdr_get_device_usb_strings(uint32_t, char *maker, char *product, char *serial) {
    if (setting("FAULT", "") == "denied") return NO_ACCESS;
    if (maker) std::strcpy(maker, "Realtek");
    if (product) std::strcpy(product, setting("PRODUCT", "RTL2838UHIDIR").c_str());
    if (serial) std::strcpy(serial, "00000001");
    return 0;
}

int rtlsdr_open(Dongle **dongle, uint32_t) {
    const std::string fault = setting("FAULT", "");
    if (fault == "denied" || fault == "busy") return fault == "busy" ? BUSY : NO_ACCESS;
    *dongle = new Dongle;
    return 0;
}
int rtlsdr_close(Dongle *dongle) {
    delete dongle;
    return 0;
}

int rtlsdr_set_center_freq(Dongle *it, uint32_t hz) { return note("frequency", it->dialHz = hz); }
int rtlsdr_set_sample_rate(Dongle *it, uint32_t hz) { return note("rate", it->rateHz = hz); }
int rtlsdr_set_freq_correction(Dongle *it, int ppm) { return note("ppm", it->ppm = ppm); }
int rtlsdr_set_tuner_gain(Dongle *it, int tenths) { return note("gain", it->gain = tenths); }
int rtlsdr_set_tuner_gain_mode(Dongle *it, int manual) {
    return note("manual", it->isManual = manual);
}
int rtlsdr_set_tuner_if_gain(Dongle *, int, int tenths) { return note("IF gain", tenths); }
int rtlsdr_set_bias_tee(Dongle *, int on) { return note("bias tee", on); }
int rtlsdr_set_agc_mode(Dongle *, int on) { return note("digital AGC", on); }
int rtlsdr_set_direct_sampling(Dongle *, int) { return 0; }
int rtlsdr_set_offset_tuning(Dongle *, int) { return 0; }
int rtlsdr_set_testmode(Dongle *, int) { return 0; }
int rtlsdr_set_tuner_bandwidth(Dongle *, uint32_t) { return 0; }
int rtlsdr_set_xtal_freq(Dongle *, uint32_t, uint32_t) { return 0; }
int rtlsdr_reset_buffer(Dongle *) { return 0; }

uint32_t rtlsdr_get_center_freq(Dongle *it) { return it->dialHz; }
uint32_t rtlsdr_get_sample_rate(Dongle *it) { return it->rateHz; }
int rtlsdr_get_freq_correction(Dongle *it) { return it->ppm; }
int rtlsdr_get_tuner_gain(Dongle *it) { return it->gain; }
int rtlsdr_get_tuner_type(Dongle *) { return std::stoi(setting("TUNER", "5")); }
int rtlsdr_get_tuner_gains(Dongle *, int *gains) {
    if (gains) std::copy(std::begin(GAINS), std::end(GAINS), gains);
    return std::size(GAINS);
}

int rtlsdr_read_async(Dongle *dongle, void (*take)(unsigned char *, uint32_t, void *),
                      void *context, uint32_t, uint32_t bytes) {
    if (setting("FAULT", "") == "gone") return NO_DEVICE;
    const std::string path = setting("AIR", "");
    std::ifstream file(path, std::ios::binary | std::ios::ate);
    std::vector<char> air(static_cast<size_t>(file.tellg()));
    file.seekg(0).read(air.data(), static_cast<std::streamsize>(air.size()));
    std::vector<unsigned char> buffer(bytes ? bytes : 262144);
    const size_t samples = buffer.size() / 2;
    auto due = std::chrono::steady_clock::now();
    dongle->isCancelled = false;
    for (size_t position = 0; !dongle->isCancelled; position += samples) {
        due += std::chrono::nanoseconds(samples * 1000000000 / dongle->rateHz);
        std::this_thread::sleep_until(due);
        auto *start = buffer.data();
        if (path.rfind(".cu8") == path.size() - 4) {
            start = reinterpret_cast<unsigned char *>(air.data());
            start += position / samples % (air.size() / buffer.size()) * buffer.size();
        } else {
            dongle->hear(air, position, buffer);
        }
        take(start, static_cast<uint32_t>(buffer.size()), context);
    }
    return 0;
}
int rtlsdr_cancel_async(Dongle *dongle) {
    dongle->isCancelled = true;
    return 0;
}
}
