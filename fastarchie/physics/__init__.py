"""The named relations, as array functions. Every argument broadcasts."""

from .brine import apparent_rw, arps, equivalent_rw, juhasz_b, rw_from_salinity, rw_from_sp
from .cementation import borai, current_zone_indicator, exponential, formation_factor, hyperbolic, linear, lucia, porosity_exponent, power, ragland, shell, tortuosity, zagros
from .laboratory import plug_resistivity, rock_type, stressed_porosity
from .lithology import apparent_matrix, density_porosity, effective_porosity, lithology_m, lithology_n, neutron_density_gas_porosity, neutron_density_porosity, sonic_porosity
from .saturation import dual_water, fleury_ri, fleury_saturation, indonesia, modified_simandoux, simandoux, water_saturation, waxman_smits
from .shale import vsh_larionov_older, vsh_larionov_younger, vsh_linear, vsh_resistivity

__all__ = ['apparent_matrix', 'apparent_rw', 'arps', 'borai', 'current_zone_indicator', 'density_porosity', 'dual_water', 'effective_porosity', 'equivalent_rw', 'exponential', 'fleury_ri', 'fleury_saturation', 'formation_factor', 'hyperbolic', 'indonesia', 'juhasz_b', 'linear', 'lithology_m', 'lithology_n', 'lucia', 'modified_simandoux', 'neutron_density_gas_porosity', 'neutron_density_porosity', 'plug_resistivity', 'porosity_exponent', 'power', 'ragland', 'rock_type', 'rw_from_salinity', 'rw_from_sp', 'shell', 'simandoux', 'sonic_porosity', 'stressed_porosity', 'tortuosity', 'vsh_larionov_older', 'vsh_larionov_younger', 'vsh_linear', 'vsh_resistivity', 'water_saturation', 'waxman_smits', 'zagros']
