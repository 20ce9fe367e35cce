import os

import pytest

from support.pages import browse, draw_images, embedded_image, make_gallery, page_data

AWKWARD_NAMES = [
    "</script><script>alert(1)</script>.jpg",
    "<!-- <img src=x>",
    'a "b" &amp; {c}\\.png',
    "café 猫.jpg",
]


def test_the_lowest_come_first_and_skipped_photos_before_them(tmp_path):
    items = page_data(make_gallery(tmp_path, [(0.9, "a"), (0.1, "b"), ("nan", "c"), (0.1, "d")]))["items"]
    assert [item[:2] for item in items] == [["c", None], ["b", 0.1], ["d", 0.1], ["a", 0.9]]


def test_names_stay_text(tmp_path):
    page = make_gallery(tmp_path, enumerate([*AWKWARD_NAMES, os.fsdecode(b"latin\xe9.jpg")]))
    assert [item[0] for item in page_data(page)["items"]] == [*AWKWARD_NAMES, "latin\ufffd.jpg"]
    assert "<img src=x>" not in page.read_text()


def test_mask_truth_and_boxes_are_drawn_where_they_are(tmp_path):
    (item,) = page_data(make_gallery(tmp_path, [(0, "boxed")], draw_images(tmp_path)))["items"]
    photo, mask, truth = (embedded_image(item[3]["thumbnails"][name]) for name in ("photo", "mask", "truth"))
    assert photo.size == mask.size == truth.size == (224, 168)

    def bright(image, at):
        return tuple(level > 127 for level in image.convert("RGB").getpixel(at))

    assert bright(photo, (5, 5)) == (0, 0, 1)
    assert bright(photo, (150, 20)) == bright(photo, (40, 20)) == (1, 0, 1)
    assert bright(photo, (100, 100))[:2] == (0, 1)
    assert bright(mask, (150, 50)) == bright(truth, (100, 125)) == (1, 1, 1)
    assert bright(truth, (150, 50)) == bright(mask, (100, 125)) == (0, 0, 0)


def test_a_thin_mask_without_a_photo_gets_a_thumbnail(tmp_path):
    (item,) = page_data(make_gallery(tmp_path, [(0, "strip")]))["items"]
    assert embedded_image(item[3]["thumbnails"]["mask"]).size == (224, 1)


def test_an_unreadable_photo_is_listed_with_the_reason(tmp_path):
    (item,) = page_data(make_gallery(tmp_path, [(0, "a")], [tmp_path / "gone.jpg", "", ""]))["items"]
    assert "gone.jpg" in item[3]["problem"]


@pytest.fixture(scope="module")
def large_gallery(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gallery")
    items = [(number / 1e5, f"holiday/{number:06}.jpg") for number in reversed(range(100_000))]
    return make_gallery(folder, items, draw_images(folder))


def test_100000_photos_are_all_listed_and_a_bounded_number_shown(large_gallery):
    items = page_data(large_gallery)["items"]
    shown = [place for place, item in enumerate(items) if len(item) == 4]
    assert len(items) == 100_000
    assert len(shown) == 240
    assert shown[:180] == list(range(180))
    assert shown[-1] == 99_999
    assert large_gallery.stat().st_size < 10e6


@pytest.mark.long
def test_a_browser_pages_and_searches_100000_photos(large_gallery):
    probe = """
        const names = () => texts("#list td:nth-child(2)");
        const drawn = all("img").filter((image) => image.naturalWidth === 224).length;
        const nodes = all("*").length;
        all("#list button")[1].click();
        const second = names()[0];
        enter(all("#list input")[0], 999);
        const last = names().at(-1);
        enter(all("[type=search]")[0], "DAY/054321");
        return [drawn, nodes < 2000, second, last, names()];
    """
    expected = [24 * 3, True, "holiday/000100.jpg", "holiday/099999.jpg", ["holiday/054321.jpg"]]
    assert browse(large_gallery, probe) == expected


@pytest.mark.long
def test_a_browser_shows_markup_in_names_as_text(tmp_path):
    probe = 'return [texts("h1"), texts("#list td:nth-child(2)"), all("i, u, img").length];'
    assert browse(make_gallery(tmp_path, enumerate(AWKWARD_NAMES)), probe) == [
        ["<i>Title</i>"],
        AWKWARD_NAMES,
        0,
    ]


@pytest.mark.long
def test_a_browser_shows_an_empty_gallery(tmp_path):
    assert browse(make_gallery(tmp_path, []), 'return texts("#list");') == ["None."]
