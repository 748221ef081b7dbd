import pytest

from harris.errors import InputError
from harris.pipeline.inputs.own_words import read_own_words
from tests.support.histories import saved


def test_words_are_read_as_people_type_them(tmp_path):
    text = '# Ours\r\nGrumbold  # an insult\r\n\r\n  mud   hen,\r\n– Slut\r\n"Vale\u0301a"\r\n-slut\r\nf#ck'
    words = read_own_words(saved(tmp_path, text.encode("utf-16")))
    assert words.in_order() == (["f#ck", "grumbold", "mud hen", "valéa"], ["slut"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [("a\nb, c", "line 2: “b, c” is not one word"), ("mud\n-Mud", "both rude and innocent"), (b"val\xe9a", "UTF-8")],
)
def test_what_would_never_match_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_own_words(saved(tmp_path, content))
