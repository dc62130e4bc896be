// Long arrays are folded into 2D textures, which OpenGL 3.3 can read from any stage.
ivec2 cell(int index) {
    return ivec2(index & ((1 << TABLE_BITS) - 1), index >> TABLE_BITS);
}
