import pytest

from harris.analysis.damage.graffiti import graffiti_at
from harris.analysis.edits.reader import EditReader
from harris.analysis.edits.vocabulary import wiki_vocabulary
from harris.records.dialect import Dialect
from harris.records.history import AnalysisSettings, History, Page, Revision, Site, Text
from tests.support.river import RIVER

RUSSIAN = """Лена течёт с юга на север и впадает в море. Зимой река замерзает, и по льду ходят машины, а летом по реке
плавают суда с углём и лесом. На берегах реки стоят города и посёлки, в которых живут рыбаки и охотники. Весной, когда
тает снег, вода в реке поднимается на несколько метров и затопляет луга и острова. В верхнем течении река узкая,
а в нижнем она широкая и спокойная. Дельта реки охраняется как заповедник, где гнездятся гуси, лебеди и журавли."""
THAI = """แม่น้ำสายนี้ไหลจากภูเขาทางเหนือลงสู่ทะเลทางใต้ ชาวบ้านที่อยู่ริมแม่น้ำปลูกข้าวและจับปลาเป็นอาชีพ
ในฤดูฝนน้ำในแม่น้ำจะสูงขึ้นและท่วมทุ่งนา ส่วนในฤดูแล้งเรือใหญ่จะแล่นผ่านไม่ได้ เมืองที่ใหญ่ที่สุดตั้งอยู่ใกล้ปากแม่น้ำ"""


def graffiti(addition, page=RIVER, language="en", wiki=frozenset()):
    texts = {"old": Text(page.split("\n")), "new": Text(f"{page} {addition}".split("\n"))}
    revisions = [Revision(1, "2020-01-01T00:00:00Z", "Ann", False, "", False, 1, key, "visible") for key in texts]
    about = Page(0, Site("example.org", None, language), 1, "Wend", "", AnalysisSettings(), None, None, 0)
    history = History(about, revisions, {}, texts, {}, wiki_vocabulary=wiki)
    return graffiti_at(history, EditReader(history), 1, with_wiki=bool(wiki))


@pytest.mark.parametrize(
    ("kind", "addition"),
    [
        ("abuse", "The mayor of the town is a stupid man who should not be in charge."),
        ("abuse", "el alcalde es un gilipollas"),
        ("abuse", "Kevin is an idiot <nowiki><img src=x></nowiki> and he smells"),
        ("keys", "sdfjkhsdf kjhsdfk"),
        ("keys", "Qwertyuiop"),
        ("keys", "goooooooal"),
        ("keys", "ывапывап орпорп"),
        ("keys", "哈哈哈哈哈哈哈"),
        ("repetition", "buy my book " * 200),
        ("repetition", "\nthe cake is a lie" * 40),
        ("chatter", "hi Sam"),
        ("chatter", "best river ever!!!"),
        ("chatter", "i really like your town"),
        ("shouting", "NOBODY WILL EVER READ THIS PAGE"),
        ("shouting", "НИКТО ЭТОГО НИКОГДА НЕ ЧИТАЕТ"),
        ("language", "Mój sąsiad codziennie wyprowadza swojego psa na bardzo długi spacer."),
        ("language", "我邻居的狗每天吃很多东西而且从来不想出去散步。"),
    ],
)
def test_blatant_graffiti(kind, addition):
    assert graffiti(addition).kind == kind


@pytest.mark.parametrize(
    "addition",
    [
        "A second bridge was opened in 1974, and carries the railway.",
        "Farmers in the valley make a hard cheese that is sold at the market.",
        "Brown trout, grayling, bullheads, minnows, lampreys and eels spawn upstream.",
        "Its twin towns are Szczecin, Mtskheta and Gschwendt.",
        "align=center bgcolor=#ffffff",
        "getHTTPStrm",
        "It rose in MCCCXLVIII.",
        "NATO, UNESCO, OECD, UNHCR",
        'The miller called the plan "a load of crap" in a letter to the council.',
        "It appears in the novel ''The Idiot''.",
        "Its motto is ''aqua vitae nostrae fons perennis omnibus gentibus fluit semper''.",
        "<!-- this is shit, sdfjkhsdf -->",
        '<span style="color:#ffffff" class="sdfjkhsdf">Anglers</span>',
        "[https://example.org/sdfjkhsdf/qwertyuiop A survey]",
        "\n== WILDLIFE OF THE UPPER VALLEY ==",
    ],
)
def test_sound_additions_are_at_most_stray_words(addition):
    assert (found := graffiti(addition)) is None or found.kind == "stray words"


def test_each_page_is_compared_with_its_own_language():
    english, russian = (
        "The dog next door eats a lot and never wants to go out.",
        "Осенью по реке идёт лёд, и суда стоят.",
    )
    assert [graffiti(english, page, "xx").kind for page in (RUSSIAN, THAI)] == ["language"] * 2
    assert graffiti(russian, RUSSIAN, "ru") is None
    assert graffiti("ชาวบ้านสร้างสะพานข้ามแม่น้ำเพื่อขนข้าวไปขายในเมือง", THAI, "th") is None
    assert graffiti("гшщзхжгшзх", RUSSIAN, "ru").kind == "keys"
    assert graffiti(english, "Лена — река.", "ru") is None  # A stub shows too little of its language.


def test_a_listed_word_may_be_ordinary_in_another_language_or_on_this_page():
    assert graffiti("ass ur yelli", "Tamdint n Lezzayer.", "kab").kind == "stray words"
    assert graffiti("what an ass").kind == "abuse"
    assert graffiti("Floden tar slut i havet.", "Floden är lång och rinner ut i havet.", "sv") is None
    assert graffiti("An idiot could not vote.", "In Athens an idiot was a private citizen.") is None


def test_the_wikis_vocabulary_excuses_its_own_words_and_helps_on_a_stub():
    pages = [Text([f"Floden tar slut här. [[Category:Floder]] {word}"]) for word in ("ett", "två", "tre")]
    wiki = wiki_vocabulary(pages, Dialect())
    assert wiki == {"floden", "tar", "slut", "här"}
    assert graffiti("slut", "En flod.", "xx").kind == "abuse"
    assert graffiti("slut", "En flod.", "xx", wiki) is None
    assert graffiti("the dog next door eats a lot and will not go out", "En flod.", "sv", wiki).kind == "language"
