// A SoapySDR device that follows a script, and logs how it is set up and closed.
// Open it as "driver=scripted,log=FILE,script=STEP STEP ..."; add clock=1 for hardware time.
// A step is a number of samples for one read, "timeout", "error", or "overflowN" or "skipN", which lose N samples with and
// without saying so. After the script it is silent. Value v of snapshot n is 16 n + v, counting over reopenings.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <cmath>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <unistd.h>

namespace {
long position = 0;
std::istringstream script;

class Scripted : public SoapySDR::Device {
public:
    explicit Scripted(const SoapySDR::Kwargs &args) : log(args.at("log"), std::ios::app), hasClock(args.count("clock") > 0) {
        if (position == 0) script.str(args.at("script"));
        log << std::unitbuf;
    }
    ~Scripted() override { log << "unmake\n"; }

    size_t getNumChannels(int) const override { return 3; }
    void setSampleRate(int, size_t, double hz) override { rateHz = 1e6 * std::round(hz / 1e6); }
    double getSampleRate(int, size_t) const override { return rateHz; }
    void setFrequency(int, size_t, double hz, const SoapySDR::Kwargs &) override {
        if (hz > 6e9) throw std::runtime_error("above 6 GHz");
        frequencyHz = hz;
    }
    double getFrequency(int, size_t) const override { return frequencyHz; }
    void setGain(int, size_t channel, double db) override { log << "gain " << channel << " " << db << "\n"; }
    void setClockSource(const std::string &name) override { log << "clock " << name << "\n"; }
    bool hasHardwareTime(const std::string &) const override { return hasClock; }
    long long getHardwareTime(const std::string &) const override { return 5000000000; }

    SoapySDR::Stream *setupStream(int, const std::string &format, const std::vector<size_t> &chosen, const SoapySDR::Kwargs &) override {
        channels = chosen;
        log << "setup " << format << " " << chosen.size() << "\n";
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }
    int activateStream(SoapySDR::Stream *, int flags, long long timeNs, size_t) override {
        log << "activate " << flags << " " << timeNs << "\n";
        return 0;
    }
    int deactivateStream(SoapySDR::Stream *, int, long long) override {
        log << "deactivate\n";
        return 0;
    }
    void closeStream(SoapySDR::Stream *) override { log << "close\n"; }

    int readStream(SoapySDR::Stream *stream, void *const *buffers, size_t room, int &flags, long long &timeNs, long timeoutUs) override {
        std::string step;
        if (!(script >> step) || step == "timeout") {
            usleep(timeoutUs);
            return SOAPY_SDR_TIMEOUT;
        }
        if (step == "error") return SOAPY_SDR_STREAM_ERROR;
        if (step[0] == 'o' || step[0] == 's') {
            position += std::stol(step.substr(step.find_first_of("0123456789")));
            return step[0] == 'o' ? SOAPY_SDR_OVERFLOW : readStream(stream, buffers, room, flags, timeNs, timeoutUs);
        }

        const size_t count = std::min<size_t>(std::stoul(step), room);
        for (size_t k = 0; k < channels.size(); k++)
            for (size_t v = 0; v < 2 * count; v++) static_cast<float *>(buffers[k])[v] = 16 * (position + v / 2) + 2 * channels[k] + v % 2;
        flags = hasClock ? SOAPY_SDR_HAS_TIME : 0;
        timeNs = std::llround(position * 1e9 / rateHz);
        position += count;
        return count;
    }

private:
    std::ofstream log;
    bool hasClock;
    double rateHz = 0, frequencyHz = 0;
    std::vector<size_t> channels;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &args) { return {args}; }
SoapySDR::Device *make(const SoapySDR::Kwargs &args) { return new Scripted(args); }
SoapySDR::Registry registration("scripted", find, make, SOAPY_SDR_ABI_VERSION);
}
