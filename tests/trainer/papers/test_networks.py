import pytest
import torch

from gaitmon_trainer.papers.networks import CnnLstm, Design, DualChannel, StrideGru


def gru_weights(columns):
    return 3 * 128 * (columns + 128 + 2) + 3 * 128 * (128 + 128 + 2)


@pytest.mark.parametrize(
    ("design", "shapes", "weights"),
    [
        (Design(StrideGru), [(20, 13)], gru_weights(13) + 129 * 4),
        (Design(DualChannel), [(20, 13), (100, 2)], gru_weights(13) + gru_weights(2) + 257 * 4),
    ],
)
def test_the_recurrent_networks_have_the_papers_sizes(design, shapes, weights):
    assert sum(weight.numel() for weight in design.build(shapes, 4).parameters()) == weights


def test_the_hybrid_averages_its_two_softmaxes():
    network, window = Design(CnnLstm, "lstm").build([(100, 19)], 4).eval(), torch.randn(3, 100, 19)
    cnn, lstm = (logits.softmax(dim=1) for logits in network.branches(window))
    torch.testing.assert_close(network(window), (cnn + lstm) / 2)


def test_two_stages_give_ill_or_not_times_which_disease():
    network = Design(StrideGru, two_stage=True).build([(20, 12)], 4).eval()
    window = torch.randn(3, 20, 12)
    ill, which = (stage(window).softmax(dim=1) for stage in network.stages)
    torch.testing.assert_close(network(window), torch.cat([ill[:, :1], ill[:, 1:] * which], dim=1))
