import io

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

BLUE = (0, 80, 160)


def upload(image, kind="PNG", **options):
    data = io.BytesIO()
    image.save(data, kind, **options)
    return SimpleUploadedFile("logo.png", data.getvalue())


def picture(width=300, height=100, kind="PNG"):
    return upload(Image.new("RGB", (width, height), BLUE), kind)
