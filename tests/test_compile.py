from tsp_bench.kernels.support.cache import writable_folder


def test_compiling_ahead_leaves_nothing_to_compile(cli):
    assert str(writable_folder()) in cli("compile", "greedy+lk").stderr
    assert "Compiling" not in cli("solve", "uniform:3000", "--algorithm", "greedy+lk").stderr


def test_a_wrong_spec_is_refused(cli):
    assert "Did you mean" in cli("compile", "gredy", exit_code=2).stderr
