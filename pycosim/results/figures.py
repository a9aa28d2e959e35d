"""The report's figures, in order: the title and caption of each, by the name of its file."""

from __future__ import annotations

FIGURES = {
    "savings": (
        "Where the saving comes from",
        "A bar to the right is money saved. The demand charge falls due once a month, so it weighs less "
        "when the other savings run on for 30 days.",
    ),
    "inputs": ("Prices, workload and weather", "Hourly means. Every strategy met the same ones."),
    "power": (
        "Power and its peak",
        "The site's power, averaged over the tariff's demand interval. The peak sets the demand charge.",
    ),
    "power-at-peak": ("Power in the two days around the peak", "A closer look at the figure above."),
    "storage": (
        "Chiller and tank",
        "Means over short steps. When the chiller makes more cooling than the room needs, the tank "
        "charges; when it makes less, the tank makes up the difference.",
    ),
    "storage-at-peak": (
        "Chiller and tank in the two days around the peak",
        "A closer look at the figure above.",
    ),
    "bids": (
        "Regulation bids",
        "How far the site offered to move its power up and down at the grid operator's signal.",
    ),
    "scores": (
        "Regulation scores",
        "How well the site followed the signal. An hour without a bid has no score.",
    ),
    "tracking": (
        "Following the signal",
        "Power every 4 seconds, in the hours that scored highest and lowest.",
    ),
    "conditions": (
        "Room, response time and cooling mode",
        "Lines are means, and bands reach the extremes at 4 seconds. The mode is the one that held longest.",
    ),
    "plant": (
        "The plant",
        "The tank sits between the chiller and the coil, so the chiller's power need not follow the servers' "
        "heat. The servers' CPU frequency takes up the fast part of the regulation signal.",
    ),
}
FIGURE_FILES = {name: f"figures/{name}.png" for name in FIGURES}
