from drivetree.world.codegen import compile_function


def test_functions_from_one_source_keep_their_own_names():
    source = "def scale(x, extra=0):\n    return x * source + extra"
    double, treble = compile_function(source, source=2), compile_function(source, source=3)
    assert (double(5), treble(5, extra=1)) == (10, 16)
    assert double.__code__ is not treble.__code__
