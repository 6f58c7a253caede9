"""Training the waveform network with PyTorch, into the arrays that the package runs."""

from collections import defaultdict

import numpy as np
import torch
from torch.nn import functional
from tqdm import trange

from hrvlearn.ecg._labelling.network import DILATIONS, KINDS, RHYTHMS, WINDOWS
from hrvlearn.ecg._labelling.shapes import LENGTH, N_TRACES
from training._waveform.examples import TRACE_STEPS

DEPTHS, WIDTH = (24, 32, 48), 64
STEPS, BATCH, PIECE = (
    10_000,
    1024,
    40,
)  # a batch is so many beats, in pieces of examples
TOP_RATE, WEIGHT_DECAY, DROPOUT = 0.004, 0.1, 0.1
# Each source's share of the beats that are drawn.
SHARES = {
    "mitdb": 14,
    "svdb": 13,
    "ltafdb": 1.5,
    "vfdb": 2,
    "challenge-2017": 24,
    "ecg-arrhythmia": 10,
    "ludb": 1.5,
    "eegmat": 1,
    "composed": 35,
}
_TURNED = 0.15  # share of the pieces whose polarity is reversed


def train(examples, seed, steps=STEPS):
    """Return the arrays of one network."""
    torch.manual_seed(seed)
    weights = initial_weights(examples[0].measures.shape[1])
    decayed = [w for name, w in weights.items() if "bias" not in name]
    biases = [w for name, w in weights.items() if "bias" in name]
    optimiser = torch.optim.AdamW(
        [{"params": decayed}, {"params": biases, "weight_decay": 0}],
        betas=(0.9, 0.98),
        weight_decay=WEIGHT_DECAY,
        fused=True,
    )
    batches = _batches(examples, np.random.default_rng(seed))
    for step in trange(1, steps + 1, desc="Training", disable=None):
        for group in optimiser.param_groups:
            group["lr"] = TOP_RATE * min(step / 150, 1, 1.25 * (1 - step / steps))
        *inputs, allowed = next(batches)
        with torch.autocast("cpu", torch.bfloat16):
            logits = forward(weights, *inputs, dropout=DROPOUT)
        optimiser.zero_grad()
        _loss(logits.float(), allowed).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 1, foreach=True)
        optimiser.step()
    return {name: array.detach().numpy() for name, array in weights.items()}


def initial_weights(n_measures):
    weights, depth, length = {}, N_TRACES, LENGTH

    def draw(*shape, gain=2):
        return torch.randn(shape) * (gain / shape[-2]) ** 0.5

    for layer, ((width, stride), after) in enumerate(zip(WINDOWS, DEPTHS, strict=True)):
        weights[f"weights{layer}"] = draw(width * depth, after, gain=2 if layer else 6)
        weights[f"biases{layer}"] = torch.zeros(after)
        depth, length = after, (length - width) // stride + 1
    n_layers, n_outputs = len(DILATIONS), len(KINDS) + len(RHYTHMS)
    weights |= {
        "stem": draw(length * depth + n_measures, WIDTH, gain=1),
        "stem_bias": torch.zeros(WIDTH),
        "taps": draw(n_layers, 3, WIDTH, WIDTH, gain=2 / 3),
        "taps_bias": torch.zeros(n_layers, WIDTH),
        "mix": draw(n_layers, WIDTH, WIDTH, gain=0.2),
        "head": draw(WIDTH, n_outputs, gain=0.2),
        "head_bias": torch.zeros(n_outputs),
    }
    return {name: array.requires_grad_() for name, array in weights.items()}


def forward(weights, values, measures, pieces, dropout=0):
    """Do as `score_beats`, on pieces of recordings that lie end to end."""
    values = values.unsqueeze(1).permute(0, 3, 1, 2)  # channels stay last in memory
    for layer, (width, stride) in enumerate(WINDOWS):
        kernel = weights[f"weights{layer}"].T.reshape(-1, 1, width, values.shape[1])
        values = functional.conv2d(
            values, kernel.permute(0, 3, 1, 2), weights[f"biases{layer}"], (1, stride)
        ).relu_()
    codes = values.permute(0, 2, 3, 1).flatten(1)
    if dropout:  # whole pieces lose a column, or their beats could fill in for another
        kept = torch.rand(int(pieces[-1]) + 1, codes.shape[1]) > dropout
        codes = codes * (kept / (1 - dropout)).to(codes.dtype)[pieces]
    frames = torch.cat([codes, measures.to(codes.dtype)], 1)
    hidden = torch.addmm(weights["stem_bias"], frames, weights["stem"])
    layers = zip(
        DILATIONS, weights["taps"], weights["taps_bias"], weights["mix"], strict=True
    )
    for step, taps, bias, mix in layers:
        is_near = (pieces[step:] == pieces[:-step]).to(hidden.dtype).unsqueeze(1)
        before = functional.pad(hidden[:-step] * is_near, (0, 0, step, 0))
        after = functional.pad(hidden[step:] * is_near, (0, 0, 0, step))
        stacked = torch.cat([before, hidden, after], 1)
        active = torch.addmm(bias, stacked, taps.flatten(0, 1)).relu_()
        hidden = torch.addmm(hidden, active, mix)
    return torch.addmm(weights["head_bias"], hidden, weights["head"])


def _loss(logits, allowed):
    """Take the mean of -ln P(any allowed class), for the kind and for the rhythm."""
    logits, allowed = (x.unflatten(1, (2, -1)) for x in (logits, allowed))
    right = logits.masked_fill(~allowed, -1e4).logsumexp(2)
    return ((logits.logsumexp(2) - right) * torch.tensor([2, 1])).mean()


def _batches(examples, rng):
    sources = [example.source.split()[0] for example in examples]
    sizes = np.array([len(example.allowed) for example in examples])
    totals = defaultdict(int)
    for source, size in zip(sources, sizes, strict=True):
        totals[source] += size
    chances = np.maximum(sizes / PIECE, 1) * [SHARES[s] / totals[s] for s in sources]
    ends = np.cumsum(chances / chances.sum())
    while True:
        parts, n_left = [], BATCH
        while n_left:
            chosen = min(ends.searchsorted(rng.random()), ends.size - 1)
            size = min(sizes[chosen], PIECE, n_left)
            first = rng.integers(sizes[chosen] - size + 1)
            parts.append(
                [field[first : first + size] for field in examples[chosen][:3]]
            )
            n_left -= size
        traces, measures, allowed = (
            np.concatenate(x) for x in zip(*parts, strict=True)
        )
        pieces = np.repeat(np.arange(len(parts)), [len(part[0]) for part in parts])
        signs = np.where(rng.random(len(parts)) < _TURNED, -1, 1).astype(np.int8)
        traces *= signs[pieces, np.newaxis, np.newaxis]
        np.abs(traces[..., -1], out=traces[..., -1])  # the spread has no sign
        yield (
            torch.from_numpy(traces).bfloat16() / TRACE_STEPS,
            *map(torch.from_numpy, (measures, pieces, allowed)),
        )
