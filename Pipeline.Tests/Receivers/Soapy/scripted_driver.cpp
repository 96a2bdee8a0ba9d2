// A SoapySDR device that follows a script, and logs how it is set up and closed.
// Open it as "driver=scripted,log=FILE,script=STEP STEP ..."; add clock=1 for hardware time.
// clock=frozen states one time for ever, as SoapyBladeRF does with two channels. apart=1 refuses a stream of several channels, as
// SoapySDRPlay3 does; its streams each follow the script, channel 1's in reads of at most 7 samples and with no losses.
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
struct Stream {
    std::vector<size_t> channels;
    long position = 0, pending = 0;
    std::istringstream script;
} streams[3];

class Scripted : public SoapySDR::Device {
public:
    explicit Scripted(const SoapySDR::Kwargs &args) : log(args.at("log"), std::ios::app), hasClock(args.count("clock") > 0) {
        isFrozen = hasClock && args.at("clock") == "frozen";
        isApart = args.count("apart") > 0;
        if (streams[0].position == 0)
            for (Stream &stream : streams) stream.script.str(args.at("script"));
        else if (isApart) {
            // Reopened, all streams start together again.
            streams[1].position = streams[0].position -= streams[0].position % 1000;
            streams[1].pending = 0;
            for (Stream &stream : streams) stream.script = std::istringstream(args.at("again"));
        }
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

    SoapySDR::Stream *setupStream(
        int, const std::string &format, const std::vector<size_t> &chosen, const SoapySDR::Kwargs &args) override {
        if (isApart && chosen.size() > 1) throw std::runtime_error("setupStream invalid channel selection");
        if (args.count("unheard")) throw std::runtime_error("no such option");
        streams[chosen[0]].channels = chosen;
        log << "setup " << format << " " << chosen.size();
        for (const auto &[key, value] : args) log << " " << key << ":" << value;
        log << "\n";
        return reinterpret_cast<SoapySDR::Stream *>(&streams[chosen[0]]);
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
        auto &[channels, position, pending, script] = *reinterpret_cast<Stream *>(stream);
        std::string step = std::to_string(pending);
        if ((pending == 0 && !(script >> step)) || step == "timeout") {
            usleep(timeoutUs);
            return SOAPY_SDR_TIMEOUT;
        }
        if (step == "error") return SOAPY_SDR_STREAM_ERROR;
        if (step[0] == 'o' && channels[0] == 1) return SOAPY_SDR_TIMEOUT;
        if (step[0] == 'o' || step[0] == 's') {
            position += std::stol(step.substr(step.find_first_of("0123456789")));
            return step[0] == 'o' ? SOAPY_SDR_OVERFLOW : readStream(stream, buffers, room, flags, timeNs, timeoutUs);
        }

        const size_t count = std::min<size_t>(std::stoul(step), channels[0] == 1 ? 7 : room);
        pending = std::stol(step) - count;
        for (size_t k = 0; k < channels.size(); k++)
            for (size_t v = 0; v < 2 * count; v++) static_cast<float *>(buffers[k])[v] = 16 * (position + v / 2) + 2 * channels[k] + v % 2;
        flags = hasClock ? SOAPY_SDR_HAS_TIME : 0;
        timeNs = isFrozen ? 12345 : std::llround(position * 1e9 / rateHz);
        position += count;
        return count;
    }

private:
    std::ofstream log;
    bool hasClock, isFrozen, isApart;
    double rateHz = 0, frequencyHz = 0;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs &args) { return {args}; }
SoapySDR::Device *make(const SoapySDR::Kwargs &args) { return new Scripted(args); }
SoapySDR::Registry registration("scripted", find, make, SOAPY_SDR_ABI_VERSION);
}
