"""A listing to each line's reserve by the chainladder package. Usage: DATA OUT."""

import sys
import warnings

import chainladder as cl
import pandas as pd

warnings.simplefilter("ignore")
frame = pd.read_parquet(sys.argv[1], columns=["line", "loss_date", "paid_date", "paid"]).astype({"line": str})
monthly = cl.Triangle(
    frame, origin="loss_date", development="paid_date", columns="paid", index="line", cumulative=False
)
cl.Chainladder().fit(monthly.grain("OYDY").incr_to_cum()).ibnr_.sum("origin").to_frame().to_csv(sys.argv[2])
