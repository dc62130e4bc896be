// Back-face removal: the rasteriser has culled the backs, and each fragment of the rest covers whatever came before.
flat in int face;
out int shown;

void main() {
    shown = face + 1;
}
