"""Runs the quick example mains. Those that have an exact answer compare with it and say so in their exit status."""

import os
import re
import subprocess
import unittest


def run(name):
    program = os.path.join(os.environ["GPAV_BIN_DIR"], name)
    return subprocess.run([program], check=True, capture_output=True, text=True).stdout


class Mains(unittest.TestCase):
    def test_those_that_check_themselves(self):
        run("channel")
        self.assertIn("Trusted", run("host_solver"))
        self.assertEqual(len(run("helmholtz").splitlines()), 3)

    def test_convergence_is_second_order(self):
        errors = [float(line.split()[4]) for line in run("convergence").splitlines()[-5:]]
        for coarse, fine in zip(errors, errors[1:]):
            self.assertAlmostEqual(coarse / fine, 4, delta=0.3)

    def test_a_stronger_brake_leaves_less_energy(self):
        left = [float(share) for share in re.findall(r"([\d.]+)% of the energy", run("custom_policy"))]
        self.assertEqual(len(left), 3)
        self.assertTrue(100 > left[0] > left[1] > left[2] > 0, left)


if __name__ == "__main__":
    unittest.main()
