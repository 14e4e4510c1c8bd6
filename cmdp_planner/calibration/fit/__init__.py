"""From flights to a vehicle: its power, its manoeuvres, its pack and its margin.

- `power` is the fitted curve, up to the fastest speed that several flights held. Speeds below the
  slowest flown get at least its power.
- `untested_speeds` are those below the slowest held, and any gap between held speeds that is wider
  than 40% of the top speed.
- `docking` is the motors' energy on the ground, plus any excess in the first climb or the last
  descent, covering 9 flights in 10.
- `payload_power` is a straight line, which is too low for a rotor outside the loads flown.
- The pack's energy is as given, or else that of the weakest pack whose charge falls by 30%, or else
  the most that one flight took. The reserve is 0.1, or up to 0.2 if the gauge never fell so low.
- `charge_power` needs a minute of charging, in any log that has a flight.
"""
