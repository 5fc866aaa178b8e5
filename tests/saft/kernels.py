"""SAFT-VR Mie on plain arrays, from our kernels and from teqp."""

import numpy as np
import teqp

from thermosweep_core.compiled import kernel
from thermosweep_core.fluids.helmholtz import helmholtz, prepare
from thermosweep_core.fluids.saft import saft
from thermosweep_core.fluids.saft_constants import MOLECULES
from thermosweep_core.models import _fluid
from thermosweep_core.models.model import Points

R = 8.314462618


@kernel
def _evaluate(fluid, rho, energy, gradient, hessian):
    prepare(fluid, 0)
    for k in range(len(rho)):
        energy[k] = helmholtz(fluid, rho[k], gradient[k], hessian[k])


def molecules(gases):
    return [MOLECULES.get(gas, gas) for gas in gases]


class Ours:
    """Called with rows of partial densities, it gives f, its gradient and its Hessian."""

    def __init__(self, gases, temperature, kij=None):
        kij = np.zeros((len(gases),) * 2) if kij is None else kij
        self.temperature = temperature
        self.fluid = saft([temperature], [molecules(gases)], [kij])
        self(np.ones((1, len(gases))))
        self.covolume = self.fluid.covolume

    def __call__(self, rho):
        rho = np.array(rho, dtype=float, order="C")
        count, gases = rho.shape
        results = np.empty(count), np.empty((count, gases)), np.empty((count, gases, gases))
        _evaluate(self.fluid, rho, *results)
        return results


class OtherEquation(Ours):
    """The same for any equation that the models take."""

    def __init__(self, gases, temperature, equation):
        parameters, points = _fluid.FluidParameters(equation=equation), Points(np.arange(1))
        self.temperature = temperature
        self.fluid, _ = _fluid.states(parameters, list(gases), temperature, points)
        self(np.ones((1, len(gases))))
        self.covolume = self.fluid.covolume


def teqp_model(gases, kij=None):
    coefficients = [
        {
            "name": "",
            "BibTeXKey": "",
            "m": molecule.segments,
            "sigma_m": molecule.sigma,
            "epsilon_over_k": molecule.epsilon,
            "lambda_r": molecule.lambda_r,
            "lambda_a": molecule.lambda_a,
        }
        for molecule in molecules(gases)
    ]
    model = {"coeffs": coefficients} | ({} if kij is None else {"kmat": np.asarray(kij).tolist()})
    return teqp.make_model({"kind": "SAFT-VR-Mie", "model": model})


class Teqp:
    """The same from teqp. Only the density ceiling is ours."""

    def __init__(self, gases, temperature, kij=None):
        self.temperature, self.model = temperature, teqp_model(gases, kij)
        self.covolume = Ours(gases, temperature).covolume

    def __call__(self, rho):
        model, temperature = self.model, self.temperature
        thermal = model.get_R(np.ones(1)) * temperature
        rho = np.array(rho, dtype=float)
        energy = [r.sum() * model.get_Ar00(temperature, r.sum(), r / r.sum()) for r in rho]
        gradient = [model.build_Psir_gradient_autodiff(temperature, r) for r in rho]
        hessian = [model.build_Psir_Hessian_autodiff(temperature, r) for r in rho]
        return np.array(energy), np.array(gradient) / thermal, np.array(hessian) / thermal
