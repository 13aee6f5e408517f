from patchdesk.words import counted, did_you_mean, listed, plain


def test_what_could_steer_a_terminal_is_replaced():
    assert plain("Pad [soft] é\x1b[2J\u202e\n") == "Pad [soft] é\ufffd[2J\ufffd\ufffd"


def test_counts_have_their_plurals():
    assert [counted(1, "patch"), counted(2, "patch"), counted(1200, "byte")] == [
        "1 patch",
        "2 patches",
        "1,200 bytes",
    ]


def test_lists_read_as_sentences_and_are_cut_short():
    assert [listed(items, most=3) for items in ("", "a", "abc", "abcde")] == [
        "",
        "a",
        "a, b and c",
        "a, b, c and 2 more",
    ]


def test_the_nearest_names_are_offered_only_if_they_are_near():
    known = ["filter.Cutoff", "amp.level"]
    assert (
        did_you_mean("cutoff", known) == did_you_mean("filtre.cutof", known) == " Did you mean filter.Cutoff?"
    )
    assert did_you_mean("zzz", known) == did_you_mean("", known) == ""
