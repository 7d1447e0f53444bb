import io

import pikepdf
from django import forms
from django.urls import reverse


def url(name, *records):
    return reverse(f"office-{name}", args=[getattr(record, "pk", record) for record in records])


def text(response):
    return response.content.decode().replace("\u00a0", " ")


def submit(client, address, **typed):
    return client.post(address, filled(client, address, **typed))


def filled(client, address, **typed):
    """A task's form as a browser would send it: what it was filled with, and what is typed."""
    data = {}
    for step in client.get(address).context["steps"]:
        for field in step:
            value = field.value()
            if value is None and isinstance(field.field.widget, forms.Select):
                value = next(iter(field.field.widget.choices))[0]
            data[field.name] = value
    return {name: value for name, value in (data | typed).items() if value is not None}


def errors(response):
    """What a refused task says, by field; its general message is under the empty name."""
    assert response.status_code == 200
    found = {
        name: said[0] for step in response.context["steps"] for name, said in step.errors.items()
    }
    return found or {"": response.context["refused"]}


def issue_corrections(client, contract):
    review = client.get(url("correct", contract)).context["review"]
    return client.post(url("correct", contract), {"fingerprint": review.fingerprint})


def blank_pdf():
    output = io.BytesIO()
    with pikepdf.new() as pdf:
        pdf.add_blank_page()
        pdf.save(output)
    return output.getvalue()
