"""How large must a stellarator be to hold its alphas?  python size_scan.py wout_mine.nc [COUNT]"""

import sys

import gyrosplit

wout, count = sys.argv[1], float(sys.argv[2]) if sys.argv[2:] else 1000

print("minor radius    lost in 1 ms")
for minor_radius in 1.0, 1.4, 2.0, 2.8:
    model = gyrosplit.Model(
        "vmec", file=wout, minor_radius=minor_radius, mean_B=5.9, species="alpha"
    )
    pusher = gyrosplit.Pusher(model, count=count, s=0.25, energy="3.5 MeV", t_end="1 ms")
    pusher.advance()
    print(f"{minor_radius:10} m    {pusher.loss_fraction:.1%} ± {pusher.loss_error:.1%}")
