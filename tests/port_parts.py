"""What the tests of ports share."""

from gaitmon.samples import LinkLost


def troubles(events):
    return [event.detail for event in events if isinstance(event, LinkLost)]
