"""The choices of ``--noise``, with priors that suit counts of wild flocks."""

from bayespop.families.counting import laws

NOISES = laws(
    k=(lambda top: 8.0, 1.5), sigma=(lambda top: top / 10, 1.5), log_sigma=(lambda top: 0.4, 0.8)
)
