"""What each app's or device's export needs beyond the names of its columns.

Each function is given the plan for a table. If the table is its app's, it completes the plan and returns True.
"""

from movelab.io.apps import actigraphy, phones, sensor_logger, sensors, xsens

APPS = (
    actigraphy.actigraph,
    actigraphy.geneactiv,
    actigraphy.axivity,
    xsens.xsens,
    sensor_logger.sensor_logger,
    phones.physics_toolbox,
    phones.sensorlog,
    sensors.metawear,
    sensors.shimmer,
    sensors.apdm,
    sensors.physilog,
    sensors.xio,
    phones.phyphox,
)
