// The edge table of the scan-line method. A surface's two edges on a row make one entry, filed under the pixel at
// which it begins, so a row's edges come out sorted from left to right. Entry 0 stands for the end of a list.
#include "common/compute.glsl"

struct Entry {
    uint next;
    int face;
    int start, stop;   // its flag is on from the one pixel until just before the other
    float key, slope;  // at `start`, and per pixel
};

layout(std430, binding = 1) buffer Pool { Entry entries[]; };
layout(std430, binding = 2) buffer Table { uint table[]; };
