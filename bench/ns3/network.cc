// Replays links, routes and traffic on ns-3's IEEE 802.15.4 model, and prints what reached the sink.
//
// Input: "nodes links packets sink queue payload", each node's parent, then "from to gain" for each
// link and "microseconds node" for each packet. Output: "delivered seconds".
#include <ns3/constant-position-mobility-model.h>
#include <ns3/core-module.h>
#include <ns3/lr-wpan-module.h>
#include <ns3/propagation-delay-model.h>
#include <ns3/propagation-loss-model.h>
#include <ns3/single-model-spectrum-channel.h>

#include <chrono>
#include <cstring>
#include <iostream>
#include <set>

using namespace ns3;

namespace {

struct Station {
    Ptr<LrWpanNetDevice> device;
    int parent = -1, held = 0;
    std::set<uint32_t> seen;
};

std::vector<Station> stations;
int sink, queue_size, payload, delivered = 0;

Mac16Address address_of(int node) {
    const uint8_t bytes[2] = {uint8_t((node + 1) >> 8), uint8_t(node + 1)};
    Mac16Address address;
    address.CopyFrom(bytes);
    return address;
}

void accept(int node, uint32_t packet) {
    Station& station = stations[node];
    if (!station.seen.insert(packet).second) return;  // sent again after a lost acknowledgement
    delivered += node == sink;
    if (station.parent < 0 || station.held == queue_size) return;
    ++station.held;
    McpsDataRequestParams request;
    request.m_srcAddrMode = request.m_dstAddrMode = SHORT_ADDR;
    request.m_dstPanId = 0;
    request.m_dstAddr = address_of(station.parent);
    request.m_txOptions = TX_OPTION_ACK;
    std::vector<uint8_t> bytes(payload);
    std::memcpy(bytes.data(), &packet, sizeof packet);
    station.device->GetMac()->McpsDataRequest(request, Create<Packet>(bytes.data(), payload));
}

void on_frame(int node, McpsDataIndicationParams, Ptr<Packet> frame) {
    uint32_t packet;
    frame->CopyData(reinterpret_cast<uint8_t*>(&packet), sizeof packet);
    Simulator::ScheduleNow(&accept, node, packet);
}

void on_settled(int node, McpsDataConfirmParams) { --stations[node].held; }

}  // namespace

int main() {
    int nodes, links, packets;
    std::cin >> nodes >> links >> packets >> sink >> queue_size >> payload;
    const auto channel = CreateObject<SingleModelSpectrumChannel>();
    const auto losses = CreateObject<MatrixPropagationLossModel>();
    losses->SetDefaultLoss(1000);
    channel->AddPropagationLossModel(losses);
    channel->SetAttribute("MaxLossDb", DoubleValue(999));  // spares ns-3 the links that were dropped
    channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    stations.resize(nodes);
    for (int node = 0; node < nodes; ++node) {
        std::cin >> stations[node].parent;
        const auto device = stations[node].device = CreateObject<LrWpanNetDevice>();
        device->SetAddress(address_of(node));
        device->SetChannel(channel);
        CreateObject<Node>()->AddDevice(device);
        device->GetPhy()->SetMobility(CreateObject<ConstantPositionMobilityModel>());
        device->GetMac()->SetMcpsDataIndicationCallback(MakeBoundCallback(&on_frame, node));
        device->GetMac()->SetMcpsDataConfirmCallback(MakeBoundCallback(&on_settled, node));
    }
    const auto place_of = [](int node) { return stations[node].device->GetPhy()->GetMobility(); };
    for (int link = 0, from, to; link < links; ++link) {
        double gain;
        std::cin >> from >> to >> gain;
        losses->SetLoss(place_of(from), place_of(to), -gain, false);
    }
    for (int packet = 0, node; packet < packets; ++packet) {
        int64_t microseconds;
        std::cin >> microseconds >> node;
        Simulator::Schedule(MicroSeconds(microseconds + 1000), &accept, node, uint32_t(packet));
    }
    const auto began = std::chrono::steady_clock::now();
    Simulator::Run();
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - began;
    std::cout << delivered << ' ' << seconds.count() << '\n';
    stations.clear();
    Simulator::Destroy();
}
