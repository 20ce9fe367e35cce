import os
import shutil

import pytest
from PIL import Image

from support.media import EVERYDAY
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
    photo, mask, truth = (embedded_image(item[4]["thumbnails"][name]) for name in ("photo", "mask", "truth"))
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
    assert embedded_image(item[4]["thumbnails"]["mask"]).size == (224, 1)


def test_an_unreadable_photo_is_listed_with_the_reason(tmp_path):
    (item,) = page_data(make_gallery(tmp_path, [(0, "a")], [tmp_path / "gone.jpg", "", ""]))["items"]
    assert "gone.jpg" in item[4]["problem"]


@pytest.fixture(scope="module")
def large_gallery(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gallery")
    items = [(number / 1e5, f"holiday/{number:06}.jpg") for number in reversed(range(100_000))]
    return make_gallery(folder, items, draw_images(folder))


def test_100000_photos_are_all_listed_and_a_bounded_number_shown(large_gallery):
    items = page_data(large_gallery)["items"]
    shown = [place for place, item in enumerate(items) if len(item) == 5]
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


@pytest.fixture
def labels(predict, tmp_path):
    """Of a photo with two objects, a TIFF file, which no browser shows, and a photo with an awkward name."""
    photos = tmp_path / "job/my photos"
    photos.mkdir(parents=True)
    for name in "a.png", "b.tif", os.fsdecode(b"c #1 100%\xe9.png"):
        Image.open(EVERYDAY / "plain.jpg").resize((900, 600)).save(photos / name)
    predict(tmp_path / "job/labels", photos)
    mask = Image.new("L", (900, 600))
    for box in (100, 100, 400, 300), (600, 400, 700, 500):
        mask.paste(255, box)
    mask.save(tmp_path / "job/labels/masks/a.png")
    predict(tmp_path / "job/labels", photos)
    return tmp_path / "job/labels"


@pytest.mark.long
def test_a_browser_opens_a_picture_at_full_size_with_a_colour_for_each_object(labels, tmp_path):
    probe = """
        const open = async (name) => {
            all("figure").find((card) => card.textContent.startsWith(name)).querySelector("button").click();
            const photo = all("dialog[open] img")[0];
            await new Promise((resolve) => photo.addEventListener("load", resolve));
            const origin = photo.getBoundingClientRect();
            const outlines = all("dialog[open] path").map((path) => {
                const box = path.getBoundingClientRect();
                return [path.getAttribute("stroke"), ...[box.x - origin.x, box.y - origin.y].map(Math.floor)];
            });
            all("dialog[open] button")[0].click();
            return [photo.naturalWidth, origin.width, outlines];
        };
        return [await open("a.png"), await open("b.tif"), await open("c #1"), all("dialog[open]").length];
    """
    moved = shutil.move(labels.parent, tmp_path / "moved")
    own, tiff, awkward, still_open = browse(moved / "labels/report.html", probe)
    assert own == [900, 900, [["rgb(255 0 170)", 600, 400], ["rgb(255 220 0)", 100, 100]]]
    assert (tiff[:2], awkward[:2], still_open) == ([224, 900], [900, 900], 0)


@pytest.mark.long
def test_a_browser_saves_the_chosen_photos_as_a_list_that_can_be_labelled(labels, predict, tmp_path):
    probe = """
        let saved;
        URL.createObjectURL = (blob) => { saved = blob; return "#"; };
        HTMLAnchorElement.prototype.click = () => {};
        const box = (part, name) => all(`${part} [aria-label^="Choose ${name}"]`)[0];
        const disabled = all("#save")[0].disabled;
        for (const [part, name] of [["#cards", "a"], ["#cards", "b"], ["#list", "c"], ["#list", "b"]])
            box(part, name).click();
        enter(all("[type=search]")[0], "c #");
        all("#save")[0].click();
        return [disabled, box("#cards", "c").checked, [...new Uint8Array(await saved.arrayBuffer())]];
    """
    disabled, still_chosen, text = browse(labels / "report.html", probe)
    assert disabled
    assert still_chosen
    photos = os.fsencode(labels.parent / "my photos")
    assert sorted(bytes(text).splitlines()) == [photos + b"/a.png", photos + b"/c #1 100%\xe9.png"]
    (tmp_path / "chosen.txt").write_bytes(bytes(text))
    predict(tmp_path / "again", tmp_path / "chosen.txt")
    assert len(list(tmp_path.glob("again/masks/**/*.png"))) == 2


@pytest.mark.long
def test_a_browser_shows_an_empty_gallery(tmp_path):
    assert browse(make_gallery(tmp_path, []), 'return texts("#list");') == ["None."]
