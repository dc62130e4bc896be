// Clears an integer target, for which glClear is undefined.
out ivec4 zero;

void main() {
    zero = ivec4(0);
}
